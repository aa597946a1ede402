"""An HTTP client that keeps cookies, and a passkey whose key can be written down."""

import base64
import hashlib
import http.client
import json
from contextlib import closing
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

import cbor2
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec

# The host of `public_url`. It is only ever sent as a header: the connection goes to a free port.
HOST = "localhost:8080"
USER_AGENT = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
NAVIGATE = {"Accept": "text/html", "Sec-Fetch-Mode": "navigate"}


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def ok(self):
        return 200 <= self.status < 300

    @property
    def text(self):
        return self.body.decode()

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def code(self):
        """The error code, or the status if there is none."""
        return self.json["error"]["code"] if self.status >= 400 else self.status


class Browser:
    def __init__(self, port, cookies=(), headers=()):
        self._port = port
        self.cookies = dict(cookies)
        self.headers = {"Host": HOST, "User-Agent": USER_AGENT} | dict(headers)

    @property
    def credential(self):
        return {"cookies": dict(self.cookies)}

    def request(self, method, target, body=None, headers=()):
        cookies = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        headers = self.headers | ({"Cookie": cookies} if cookies else {}) | dict(headers)
        with closing(http.client.HTTPConnection("127.0.0.1", self._port, timeout=30)) as connection:
            connection.request(method, target, body, headers)
            response = connection.getresponse()
            reply = Reply(response.status, response.headers, response.read())
        for line in reply.headers.get_all("Set-Cookie", ()):
            name, _, value = line.partition(";")[0].partition("=")
            self.cookies[name] = value
            if not value:
                del self.cookies[name]
        return reply

    def get(self, target, headers=()):
        return self.request("GET", target, headers=headers)

    def submit(self, target, **fields):
        headers = NAVIGATE | {"Content-Type": "application/x-www-form-urlencoded"}
        return self.request("POST", target, urlencode(fields, doseq=True), headers)

    def attempt(self, path, **body):
        headers = {"Content-Type": "application/json"}
        return self.request("POST", f"/_auth/api/{path}", json.dumps(body), headers)

    def call(self, path, **body):
        reply = self.attempt(path, **body)
        assert reply.ok, f"{path}: {reply.text}"
        return reply.json

    def read(self, path):
        reply = self.get(f"/_auth/api/{path}")
        assert reply.ok, f"{path}: {reply.text}"
        return reply.json

    def seen_by_app(self, target="/"):
        """The headers that the app got, in lower case."""
        reply = self.get(target)
        assert reply.ok, f"{target}: {reply.text}"
        return reply.json


def bearer(token):
    return {"headers": {"Authorization": f"Bearer {token}"}}


def target_of(url):
    return urlsplit(url)._replace(scheme="", netloc="").geturl()


def _encode(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


@dataclass
class Passkey:
    secret: str
    count: int = 0

    @property
    def _key(self):
        return ec.derive_private_key(int(self.secret, 16), ec.SECP256R1())

    @property
    def _id(self):
        return hashlib.sha256(self.secret.encode()).digest()[:16]

    def _begin(self, kind, options, flags):
        self.count += 1
        client = {"type": kind, "challenge": options["challenge"], "origin": f"http://{HOST}"}
        data = hashlib.sha256(b"localhost").digest() + bytes([flags]) + self.count.to_bytes(4)
        return json.dumps(client).encode(), data

    def _credential(self, **response):
        name, response = _encode(self._id), {k: _encode(v) for k, v in response.items()}
        return {"id": name, "rawId": name, "type": "public-key", "response": response}

    def register(self, browser, name):
        options = browser.call("passkeys/options")["options"]
        client, data = self._begin("webauthn.create", options, 0x45)
        point = self._key.public_key().public_numbers()
        key = {1: 2, 3: -7, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)}
        data += bytes(16) + len(self._id).to_bytes(2) + self._id + cbor2.dumps(key)
        attestation = cbor2.dumps({"fmt": "none", "attStmt": {}, "authData": data})
        credential = self._credential(clientDataJSON=client, attestationObject=attestation)
        browser.call("passkeys", credential=credential, name=name)

    def sign_in(self, browser, second_factor=False):
        options = browser.call("passkey-login/options", second_factor=second_factor)["options"]
        client, data = self._begin("webauthn.get", options, 0x05)
        signed = self._key.sign(data + hashlib.sha256(client).digest(), ec.ECDSA(hashes.SHA256()))
        answer = self._credential(clientDataJSON=client, authenticatorData=data, signature=signed)
        return browser.attempt("passkey-login", credential=answer)
