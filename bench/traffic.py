"""The requests that the benchmarks send: what a browser sends, and what a proxy asks."""

import json

UNIQUE = "@" * 16  # load.lua puts a new number here in each request
HOST = "localhost"
_PATHS = 1000
_BROWSER = [
    "User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko)"
    " Chrome/140.0.0.0 Safari/537.36",
    "Accept-Encoding: gzip, deflate, br, zstd",
    "Accept-Language: en-GB,en;q=0.9",
    "Sec-Fetch-Site: same-origin",
]
_PAGE = [
    "Accept: text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,*/*;q=0.8",
    "Sec-Fetch-Dest: document",
    "Sec-Fetch-Mode: navigate",
    "Upgrade-Insecure-Requests: 1",
]
_FETCH = [
    "Accept: application/json",
    "Content-Type: application/json",
    f"Origin: http://{HOST}",
    "Sec-Fetch-Dest: empty",
    "Sec-Fetch-Mode: cors",
]
_VARIED = [
    f"Referer: http://{HOST}/notes/{UNIQUE}",
    f"Traceparent: 00-{UNIQUE}{UNIQUE}-{UNIQUE}-01",
]
_NOTE = {"id": UNIQUE, "title": "Minutes", "text": "We agreed to meet again. " * 38}
ONE_LINE, MULTI_LINE = (json.dumps(_NOTE, indent=indent).ljust(1024) for indent in (None, 2))


def cookie(pair):
    return f"Cookie: theme=dark; {pair}; _ga=GA1.1.1234567890.1700000000"


def request(line, *headers, body="", connection="keep-alive"):
    length = [f"Content-Length: {len(body.encode())}"] if body else []
    lines = [f"{line} HTTP/1.1", f"Host: {HOST}", f"Connection: {connection}", *headers, *length]
    return "\r\n".join([*lines, "", body])


def _in_turn(credentials):
    count = max(_PATHS, len(credentials))
    return [(n % _PATHS, credentials[n % len(credentials)]) for n in range(count)]


def repeated(credentials):
    """A thousand paths, again and again, with headers that never change."""
    fixed = [*_BROWSER, *_PAGE, f"Referer: http://{HOST}/notes"]
    return [
        request(f"GET /api/v1/notes/{n}?page=2", *fixed, one) for n, one in _in_turn(credentials)
    ]


def varied(credentials, **options):
    """A new path, Referer and trace id in each request."""
    line = f"GET /api/v1/notes/{UNIQUE}?page=2"
    return [request(line, *_BROWSER, *_PAGE, *_VARIED, one, **options) for one in credentials]


def posts(credentials, body):
    line = f"POST /api/v1/notes/{UNIQUE}"
    return [request(line, *_BROWSER, *_FETCH, *_VARIED, one, body=body) for one in credentials]


def checks(credentials):
    """What Caddy's forward_auth asks about a varied GET."""
    original = [
        "X-Forwarded-For: 192.0.2.7",
        f"X-Forwarded-Host: {HOST}",
        "X-Forwarded-Method: GET",
        "X-Forwarded-Proto: http",
        f"X-Forwarded-Uri: /api/v1/notes/{UNIQUE}?page=2",
    ]
    line = "GET /_auth/verify/strict/caddy"
    return [request(line, *_BROWSER, *_PAGE, *_VARIED, *original, one) for one in credentials]
