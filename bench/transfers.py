"""Large bodies and idle WebSockets: speed and memory."""

import http.client
import json
import socket
import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from bench import people, report, sink
from gateway.server.listeners import raise_file_limit

_GIB = 1 << 30
_SOCKETS = 5000
_CALLERS = 16


def _download(server, cookie, name, pause=0):
    """Bytes per second."""
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    started, size, buffer = time.perf_counter(), 0, bytearray(1 << 20)
    connection.request("GET", f"/files/{name}", headers={"Cookie": cookie})
    reply = connection.getresponse()
    time.sleep(pause)
    while count := reply.readinto(buffer):
        size += count
    connection.close()
    assert reply.status == 200 and size == int(reply.headers["Content-Length"])
    return size / (time.perf_counter() - started)


def _upload(server, cookie):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    body = (bytes(1 << 20) for _ in range(1024))
    connection.request("PUT", "/upload", body, {"Cookie": cookie, "Content-Length": _GIB})
    assert int(connection.getresponse().read()) == _GIB


def _tool_call():
    """Nearly the largest message that an MCP route takes by default: a table of records."""
    rows = [{"id": number, "name": f"Item {number}", "note": "x" * 150} for number in range(20_000)]
    call = {"name": "save", "arguments": {"rows": rows}}
    return json.dumps({"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": call}).encode()


def _call_tool(server, cookie, body):
    """Seconds until the server has answered, with any waits that the gateway asks for."""
    started = time.perf_counter()
    headers = {"Cookie": cookie, "Content-Type": "application/json", "Origin": server.url}
    while True:
        connection = http.client.HTTPConnection("127.0.0.1", server.port)
        connection.request("POST", "/mcp", body, headers)
        reply = connection.getresponse()
        answer = reply.read()
        connection.close()
        if reply.status != 503:
            assert reply.status == 200 and int(answer) == len(body), answer
            return time.perf_counter() - started
        time.sleep(int(reply.headers["Retry-After"]))


def _large_tool_calls(rig, upstream):
    app = {"routes": [{"path": "/mcp", "mcp": True}]}
    path = rig.configure(rig.storage("SQLite"), upstream=upstream, app=app)
    people.populate(path, _CALLERS)
    cookies = people.open_sessions(path, _CALLERS)
    server, body = rig.gateway(path), _tool_call()
    with ThreadPoolExecutor(_CALLERS) as pool:
        added = _growth(
            server, lambda: list(pool.map(lambda one: _call_tool(server, one, body), cookies))
        )
    seconds = []
    for _ in range(9):
        time.sleep(1)  # the gateway rests after each large message
        seconds.append(_call_tool(server, cookies[0], body))
    name = f"MCP tool call of {len(body) / 1e6:.1f} MB"
    return [
        [f"An {name}", f"{statistics.median(seconds) * 1000:.0f} ms"],
        [f"Memory added by {_CALLERS} users who send such a call at once", f"{added:.0f} MB"],
    ]


def _growth(server, work):
    """The most megabytes that the process gained while the work ran."""
    peak = before = server.megabytes()
    done = []
    thread = threading.Thread(target=lambda: done.append(work()))
    thread.start()
    while thread.is_alive():
        peak = max(peak, server.megabytes())
        time.sleep(0.01)
    assert done, "the work failed"
    return peak - before


def _open_sockets(server, cookie, held):
    handshake = (
        "GET /ws HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
        "Origin: http://localhost\r\nUser-Agent: Mozilla/5.0 (X11; Linux x86_64) Chrome/140.0\r\n"
        "Accept-Encoding: gzip, deflate, br\r\nAccept-Language: en-GB,en;q=0.9\r\n"
        "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n"
        f"Sec-WebSocket-Extensions: permessage-deflate\r\nCookie: {cookie}\r\n\r\n"
    )
    for _ in range(_SOCKETS):
        held.append(socket.create_connection(("127.0.0.1", server.port)))
        held[-1].sendall(handshake.encode())
        assert held[-1].recv(4096).startswith(b"HTTP/1.1 101")


def transfers(rig, options):
    raise_file_limit(_SOCKETS)
    storage = rig.storage("SQLite")
    path = rig.configure(storage)
    people.populate(path)
    [cookie] = people.open_sessions(path, 1)
    files, caddy = rig.gateway(path), rig.caddy()
    upstream = sink.start(rig).url
    other = rig.gateway(rig.configure(storage, upstream=upstream))
    down = _growth(files, lambda: _download(files, cookie, "1gib", pause=1))
    up = _growth(other, lambda: _upload(other, cookie))
    runs = [[_download(server, cookie, "100mb") for server in (files, caddy)] for _ in range(15)]
    ours, theirs = map(statistics.median, zip(*runs, strict=True))
    held = []
    sockets = _growth(other, lambda: _open_sockets(other, cookie, held))
    for connection in held:
        connection.close()
    report.table(
        ["Measure", "Result"],
        [
            ["100 MB download", f"{ours / 1e6:,.0f} MB/s, {ours / theirs:.2f} × Caddy"],
            ["Memory added by a 1 GiB download to a client that stalls", f"{down:.1f} MB"],
            ["Memory added by a 1 GiB upload", f"{up:.1f} MB"],
            [
                f"Memory for each of {_SOCKETS:,} idle WebSockets",
                f"{sockets * 1000 / _SOCKETS:.1f} KB",
            ],
            *_large_tool_calls(rig, upstream),
        ],
    )
