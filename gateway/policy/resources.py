"""OAuth resources (RFC 8707): the URLs of MCP routes, for which access tokens are issued."""

import re
from dataclasses import dataclass
from urllib.parse import quote

from multidict import CIMultiDict

from gateway.config.root import Config
from gateway.config.values import LOOPBACK_HOSTS
from gateway.errors import Refusal
from gateway.model import WRITE
from gateway.policy.request_info import RequestInfo, host_of
from gateway.policy.rules import RuleMatch, Rules

METADATA_PATH = "/.well-known/oauth-protected-resource"
_URL = re.compile(
    r"(https?)://([^/?]+)((?:/[A-Za-z0-9._~:@!$&'()+,=%-]+){0,20})/?(?:\?[^#]*)?", re.IGNORECASE
)
_PORT = re.compile(r":[0-9]+\Z")
_LONGEST = 500


@dataclass(frozen=True)
class Resource:
    url: str  # with no slash at the end
    request: RequestInfo  # a POST to it
    matches: list[RuleMatch]

    @property
    def app_name(self) -> str:
        return self.matches[0].rule.app_name

    @property
    def required_scopes(self) -> list[str]:
        return required_scopes(self.matches)

    @property
    def scopes(self) -> list[str]:
        """Every scope that means something here."""
        of_tools = (m.rule.route.mcp.scopes for m in self.matches if m.rule.route.mcp)
        return list(dict.fromkeys([WRITE, *self.required_scopes, *sorted(set().union(*of_tools))]))


def required_scopes(matches: list[RuleMatch]) -> list[str]:
    return sorted({scope for match in matches for scope in match.rule.route.scopes or ()})


def metadata_url(config: Config, info: RequestInfo) -> str:
    path = quote("" if info.path == "/" else info.path, "/%:@!$&'()+,=", errors="replace")
    return config.origin_of(info.host) + METADATA_PATH + path


def configured_urls(config: Config) -> list[str]:
    """The URL of each MCP route. One with a pattern in its host or path keeps that pattern."""
    urls = {
        config.origin_of(host) + route.path.removesuffix("/**")
        for app in config.apps.values()
        for host in app.hosts or (config.public_host,)
        for route in app.routes
        if route.mcp
    }
    return sorted(urls)


def _is_public_host(config: Config, host: str) -> bool:
    public = config.public_host
    return host.strip("[]") in (LOOPBACK_HOSTS if public in LOOPBACK_HOSTS else (public,))


def is_misdirected(config: Config, info: RequestInfo) -> bool:
    """Whether an MCP server answers on this host and port, but no token can be issued for them.

    The port counts only without `public_url`, since a proxy may send its own in `Host`.
    """
    apps = [app for app in config.apps_on(info.host) if any(route.mcp for route in app.routes)]
    if not apps:
        return False
    port = _PORT.search(info.origin)
    if port and not (config.public_url or config.origin.endswith(port[0])):
        return True
    return not (_is_public_host(config, info.host) or any(app.hosts for app in apps))


class Resources:
    """Finds the MCP route that a URL names.

    The URL must have the scheme and port of `public_url`, and a host that the configuration names,
    even if the app answers on any host. Otherwise someone else's server could send its users here
    for a token in its own name, and then use that token itself.
    """

    def __init__(self, config: Config, rules: Rules) -> None:
        self._config = config
        self._rules = rules

    def is_public_host(self, host: str) -> bool:
        """All names of this machine count as one."""
        return _is_public_host(self._config, host)

    def find(self, url: str) -> Resource | None:
        """A query is ignored, because a token opens its route with any query."""
        found = _URL.fullmatch(url) if len(url) <= _LONGEST else None
        if found is None:
            return None
        scheme, authority, path = found[1].lower(), found[2].lower(), found[3]
        try:
            host = host_of(authority)
            info = RequestInfo(
                "POST", path or "/", path or "/", "", authority, host, scheme, "", CIMultiDict()
            )
            matches = self._rules.match(info)
        except Refusal:
            return None
        rule, origin = matches[0].rule, self._config.origin_of(host)
        usual_port = ":443" if scheme == "https" else ":80"
        is_ours = f"{scheme}://{authority.removesuffix(usual_port)}" == origin
        if not (rule.route.mcp and is_ours and (rule.app.hosts or self.is_public_host(host))):
            return None
        return Resource(origin + path, info, matches)

    def only_one(self) -> Resource | None:
        """The resource for a client that names none, if there can be no doubt."""
        urls = configured_urls(self._config)
        return self.find(urls[0]) if len(urls) == 1 else None
