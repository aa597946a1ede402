"""Rules from a few lines of YAML, judged with no server."""

import tempfile
from pathlib import Path

from gateway.config.load import Source
from gateway.model import User
from gateway.policy.explain import Explainer
from gateway.policy.roles import Roles
from gateway.policy.rules import Rules

ROLES = """
static_tokens: {billing: the-billing-secret, other: the-other-secret-}
roles:
  viewer: {permissions: [notes.read]}
  editor: {includes: [viewer], permissions: [notes.write]}
  guest: {}
"""


def config_of(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "gateway.yaml")
        path.write_text(text)
        return Source(path).load()


class Policy:
    def __init__(self, *routes, apps=None):
        apps = apps or "  notes:\n    routes:\n" + "".join(f"      - {r}\n" for r in routes)
        self.config = config_of(f"{ROLES}apps:\n{apps}")
        self.rules = Rules(self.config)
        self._explainer = Explainer(self.config, self.rules, Roles(self.config))

    def explain(self, request, user=None, via="session", scopes=(), address="127.0.0.1"):
        method, _, url = request.rpartition(" ")
        who = None
        if user is not None:
            user = User(**{"id": "u1", "username": "ann", "created_at": 0} | user)
            who = self._explainer.principal(user, via, scopes, two_factor=False)
        return self._explainer.explain(method or "GET", url, who, address)

    def __call__(self, *arguments, **options):
        code = self.explain(*arguments, **options).code
        return code.name if code else "allow"
