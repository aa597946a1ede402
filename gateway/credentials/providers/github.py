"""Sign-in with GitHub: OAuth Apps, GitHub Apps and Enterprise."""

import re
from collections.abc import Mapping
from urllib.parse import urlsplit

from gateway.config.providers import GITHUB, Provider
from gateway.credentials.providers import mapping
from gateway.credentials.providers.oauth import Attempt, ExternalIdentity, OAuthProvider, bearer
from gateway.credentials.providers.remote import Json, Response

_MAX_PAGES = 50


def api_of(base: str) -> str:
    host = urlsplit(base).netloc
    return (
        f"https://api.{host}" if base == GITHUB or host.endswith(".ghe.com") else f"{base}/api/v3"
    )


class GitHub(OAuthProvider):
    """GitHub issues no ID token, so the user, organisations and teams are read from its API.

    Users are identified by their numeric id. Only a verified primary e-mail address is accepted.
    """

    def __init__(self, name: str, settings: Provider, timeout: float) -> None:
        super().__init__(name, settings, timeout)
        self._base = settings.base_url or GITHUB
        self._api = settings.api_url or api_of(self._base)
        # What Enterprise sends as `iss` is not documented, so there it is checked only if set.
        public_issuer = f"{GITHUB}/login/oauth" if self._base == GITHUB else None
        self._callback_issuer = settings.issuer or public_issuer
        rule = settings.sign_up
        limits = [name for names in rule.memberships for name in names] if rule else []
        mapped = settings.role_map if settings.role_claim == "groups" else ()
        self._wanted = {name.lower() for name in (*limits, *mapped)}
        self._wants_all = "groups" in settings.attribute_map.values()

    async def authorization_url(self, attempt: Attempt, fresh: bool) -> str:
        usual = ["user:email", *(["read:org"] if self._wanted or self._wants_all else [])]
        endpoint = self.settings.authorization_endpoint or f"{self._base}/login/oauth/authorize"
        hints = {"prompt": "select_account"} if fresh else {}
        scope = " ".join(self.settings.scopes or usual)
        return self._authorization_url(endpoint, attempt, scope, **hints)

    async def identify(self, attempt: Attempt, reply: Mapping[str, str]) -> ExternalIdentity:
        if "iss" in reply and self._callback_issuer not in (None, reply["iss"]):
            raise self.remote.refused("the answer came from another issuer")
        endpoint = self.settings.token_endpoint or f"{self._base}/login/oauth/access_token"
        tokens = await self._redeem(endpoint, attempt, reply, "post")
        headers = bearer(tokens) | {"Accept": "application/vnd.github+json"}
        user = self.remote.expect(
            "API", await self.remote.call("API", f"{self._api}/user", headers)
        )
        if type(user.get("id")) is not int:
            raise self.remote.refused("it did not say which user this is")
        # The e-mail address on the profile may be hidden, and nobody has verified it.
        emails = await self._list("user/emails", headers) or []
        chosen = (e for e in emails if e.get("primary") is True and e.get("verified") is True)
        email = mapping.text(next(chosen, {}), "email")
        groups, complete = await self._groups(headers)
        claims = user | {
            "preferred_username": user.get("login"),
            "email": email,
            "groups": sorted(groups),
        }
        return ExternalIdentity(
            self._base, str(user["id"]), claims, email, frozenset(groups), complete
        )

    async def _groups(self, headers: dict[str, str]) -> tuple[set[str], bool]:
        """Organisations and teams, and whether GitHub let us see all those that matter."""
        groups: set[str] = set()
        complete = True
        if self._wants_all or any("/" in name for name in self._wanted):
            teams = await self._list("user/teams", headers)
            complete = teams is not None
            for team in teams or ():
                groups.add(f"{mapping.text(team, 'organization.login')}/{team.get('slug')}".lower())
        organizations = {name for name in self._wanted if re.fullmatch(r"[\w.-]+", name)}
        if self._wants_all or organizations:
            listed = await self._list("user/orgs", headers)
            groups |= {str(one.get("login")).lower() for one in listed or ()}
        for name in sorted(organizations - groups):  # that list is empty for some kinds of token
            url = f"{self._api}/user/memberships/orgs/{name}"
            answer = await self._get(url, headers)
            complete = complete and answer.status in (200, 404)
            if answer.status == 200 and self.remote.expect("API", answer).get("state") == "active":
                groups.add(name)
        return groups, complete

    async def _get(self, url: str, headers: dict[str, str]) -> Response:
        """A rate limit is also a 403, and must not be read as a lost membership."""
        answer = await self.remote.call("API", url, headers)
        if answer.status == 403 and (
            answer.headers.get("X-RateLimit-Remaining") == "0"
            or "Retry-After" in answer.headers
            or "rate limit" in str(answer.data).lower()
        ):
            raise self.remote.unavailable("its API is limiting our rate")
        return answer

    async def _list(self, path: str, headers: dict[str, str]) -> list[Json] | None:
        """All pages, or None if the app has no permission for this list."""
        url = f"{self._api}/{path}?per_page=100"
        items: list[Json] = []
        for _ in range(_MAX_PAGES):
            answer = await self._get(url, headers)
            if answer.status in (403, 404) and not items:
                return None
            items += [
                one for one in self.remote.expect("API", answer, list) if isinstance(one, dict)
            ]
            link = re.search(r'<([^>]*)>\s*;\s*rel="next"', answer.headers.get("Link", ""))
            if link is None:
                return items
            if not (url := link[1]).startswith(f"{self._api}/"):  # the token goes to no other host
                break
        raise self.remote.unavailable(f"its list at {path} could not be read to the end")

    async def probe(self) -> None:
        await self.remote.call("API", f"{self._api}/", {})
