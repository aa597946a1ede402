"""The documents under /.well-known/ by which clients find the authorization server."""

from typing import Any

from aiohttp import web

from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.flows.oauth import clients, identity, requests
from gateway.model import IDENTITY_SCOPES, OFFLINE
from gateway.policy.request_info import RequestInfo
from gateway.policy.resources import METADATA_PATH, Resources, is_misdirected
from gateway.web import cors

PREFIX = "/.well-known/o"
_SERVER_PATHS = ("/.well-known/oauth-authorization-server", "/.well-known/openid-configuration")


class Discovery:
    """Answers only for the issuer's host and for MCP routes. Apps keep every other such path."""

    def __init__(self, config: Config, resources: Resources) -> None:
        self._config = config
        self._resources = resources

    def respond(self, info: RequestInfo) -> web.Response | None:
        """None if the path is not the gateway's."""
        if not info.path.startswith(PREFIX) or is_misdirected(self._config, info):
            return None
        if info.path in _SERVER_PATHS and self._resources.is_public_host(info.host):
            document = self._server()
        elif not (
            f"{info.path}/".startswith(f"{METADATA_PATH}/") and (found := self._resource(info))
        ):
            return None
        else:
            document = found
        if info.method == "OPTIONS":
            return cors.preflight()
        if info.method not in ("GET", "HEAD"):
            raise Refusal(Code.METHOD_NOT_ALLOWED, headers={"Allow": "GET"})
        return web.json_response(document, headers=cors.HEADERS)

    def _resource(self, info: RequestInfo) -> dict[str, Any] | None:
        """RFC 9728."""
        config = self._config
        url = config.origin_of(info.host) + info.path.removeprefix(METADATA_PATH)
        if (resource := self._resources.find(url)) is None:
            return None
        return {
            "resource": url,
            "resource_name": resource.app_name,
            "authorization_servers": [config.origin],
            "scopes_supported": resource.scopes,
            "bearer_methods_supported": ["header"],
        }

    def _server(self) -> dict[str, Any]:
        """RFC 8414 and OpenID Connect Discovery, which one document can satisfy."""
        config = self._config
        endpoints = {
            "authorization_endpoint": "authorize",
            "token_endpoint": "token",
            "revocation_endpoint": "revoke",
            "userinfo_endpoint": "userinfo",
            "end_session_endpoint": "logout",
            "jwks_uri": "jwks",
        } | ({"registration_endpoint": "register"} if config.takes_registrations else {})
        return {
            "issuer": config.origin,
            **{name: config.url(f"oauth2/{path}") for name, path in endpoints.items()},
            "scopes_supported": [*IDENTITY_SCOPES, OFFLINE],
            "response_types_supported": ["code"],
            "response_modes_supported": ["query"],
            "grant_types_supported": clients.GRANT_TYPES,
            "code_challenge_methods_supported": ["S256"],
            "token_endpoint_auth_methods_supported": clients.AUTH_METHODS,
            "revocation_endpoint_auth_methods_supported": clients.AUTH_METHODS,
            "authorization_response_iss_parameter_supported": True,
            "client_id_metadata_document_supported": config.takes_documents,
            "subject_types_supported": ["public"],
            "id_token_signing_alg_values_supported": ["RS256"],
            "claims_supported": [*identity.CLAIMS, "auth_time", "amr", "sid"],
            "prompt_values_supported": requests.PROMPTS,
            "request_uri_parameter_supported": False,
            "backchannel_logout_supported": True,
            "backchannel_logout_session_supported": True,
        }
