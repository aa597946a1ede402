"""The protected app and an OpenID provider, on one loopback port."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import ec

from tests.compatibility.browser import target_of

# Stored with each linked account, so it never changes. `discovery_url` leads to the port.
ISSUER = "https://id.example.test"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        seen = {name.lower(): value for name, value in self.headers.items()}
        body = json.dumps(self.server.documents.get(self.path, seen)).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_GET

    def log_message(self, *arguments):
        pass


class Peers:
    """Below /provider it is the provider. Elsewhere it answers with the request's headers."""

    def __init__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._key = ec.generate_private_key(ec.SECP256R1())
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        public = jwt.algorithms.ECAlgorithm.to_jwk(self._key.public_key(), as_dict=True)
        endpoints = ("authorization_endpoint", "token_endpoint", "end_session_endpoint", "jwks_uri")
        self._server.documents = {
            "/provider/discovery": {"issuer": ISSUER}
            | {name: f"{self.url}/provider/{name}" for name in endpoints},
            "/provider/jwks_uri": {"keys": [public | {"kid": "only"}]},
        }
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def sign(self, now, **claims):
        claims = {"iss": ISSUER, "aud": "gateway", "iat": int(now), "exp": int(now) + 300} | claims
        return jwt.encode(claims, self._key, "ES256", {"kid": "only"})

    def sign_in(self, browser, now, claims, url=None):
        """Play the provider's part for someone with these claims, and return to the callback."""
        url = url or browser.get("/_auth/oauth/company/login").headers["Location"]
        asked = query_of(url)
        id_token = self.sign(now, nonce=asked["nonce"], **claims)
        tokens = {"access_token": "unused", "token_type": "Bearer", "id_token": id_token}
        self._server.documents["/provider/token_endpoint"] = tokens
        query = urlencode({"code": "unused", "state": asked["state"]})
        reply = browser.get(f"{target_of(asked['redirect_uri'])}?{query}")
        assert reply.status in (302, 303), reply.text


def query_of(url):
    return dict(parse_qsl(urlsplit(url).query))
