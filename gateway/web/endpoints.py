"""How the gateway's own endpoints are declared and found.

An endpoint is a method of a view, marked with `api`, `page`, `form` or `protocol`. Each says who
may use it; `dispatch.Dispatcher` enforces that, so no handler checks it. A parameter named `body`
is validated against its annotation, from JSON, the form or the query.
"""

import re
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, Literal, TypeVar, get_type_hints
from urllib.parse import unquote

from aiohttp import web
from multidict import MultiDict
from pydantic import BaseModel, ConfigDict, Field

from gateway.errors import Code, Refusal
from gateway.flows.caller import Browser, Caller
from gateway.model import Actor, unchecked
from gateway.policy.request_info import RequestInfo
from gateway.services.identity_cache import CachedIdentity

F = TypeVar("F", bound=Callable[..., Awaitable[Any]])


class Access(Enum):
    """Who may use an endpoint. The values appear in the OpenAPI document."""

    OPEN = "anyone"
    SERVICE = "other servers: no cookie is read, and the origin is not checked"
    IDENTIFIED = "a session, token or JWT"
    SESSION = "a session"
    ADMIN = "an administrator's session, or their token with the scope `admin`"
    RECENT_ADMIN = "an administrator who signed in recently, or their token with the scope `admin`"
    ADMIN_OR_STATIC = "an administrator, or a static token named in `admin.static_tokens`"


class Model(BaseModel):
    """A request or response body. Its validator is built on first use, to speed up start-up."""

    model_config = ConfigDict(extra="forbid", defer_build=True, from_attributes=True)


class Lenient(Model):
    model_config = ConfigDict(extra="ignore")


class Paging(Model):
    after: str = Field("", max_length=200, description="The `next` value of the previous page")
    limit: int = Field(50, ge=1, le=1000)


class Ok(Model):
    ok: bool = True


@dataclass
class Call:
    """One request to an endpoint."""

    info: RequestInfo
    request: web.BaseRequest
    browser: Browser
    query: dict[str, str]
    params: dict[str, str]
    identity: CachedIdentity | None = None
    form: MultiDict[Any] = field(default_factory=MultiDict)  # as posted, to fill it in again
    error: Refusal | None = None  # why the form was refused
    back: str | None = None  # where to return after a refusal, if not to this URL
    cookies: dict[str, tuple[str, float]] = field(default_factory=dict)  # to set, with lifetimes
    check_access: Callable[[], Awaitable[None]] = unchecked  # again, after slow work

    @property
    def actor(self) -> Actor:
        name = self.identity.principal.username if self.identity else ""
        return replace(self.browser.actor(), name=name, check_access=self.check_access)

    @property
    def caller(self) -> Caller:
        identity = self.identity
        if (
            identity is None
            or identity.principal.via != "session"
            or not (identity.user and identity.session)
        ):
            raise Refusal(Code.SESSION_NOT_FOUND)
        return Caller(identity.user, identity.session, self.actor)

    def given(self, name: str) -> str:
        """From the form if it has this field, else from the query."""
        value = self.form.get(name) or self.query.get(name, "")
        return value if isinstance(value, str) else ""


@dataclass(frozen=True)
class Endpoint:
    """One method and path, with its handler, as declared by `api`, `page` or `form`."""

    kind: Literal["api", "page", "form", "protocol"]
    method: str
    path: str
    access: Access
    handler: Callable[..., Awaitable[Any]]
    body: type[BaseModel] | None
    reply: Any
    status: int = 200
    shown_at: str | None = None  # the page that shows a form, and shows it again if it is refused
    upload: bool = False
    size: int | None = None  # of the largest body, for an endpoint that takes more than usual
    oauth: bool = False  # takes a form, as OAuth's clients send


def _declare(kind: Any, method: str, path: str, access: Access, **more: Any) -> Callable[[F], F]:
    def mark(handler: F) -> F:
        hints = get_type_hints(handler)
        body, reply = None if hints.get("body") is bytes else hints.get("body"), hints["return"]
        endpoint = Endpoint(kind, method, path, access, handler, body, reply, **more)
        vars(handler).setdefault("endpoints", []).append(endpoint)
        return handler

    return mark


def api(
    method: str,
    path: str,
    access: Access,
    *,
    status: int = 200,
    upload: bool = False,
    oauth: bool = False,
    size: int | None = None,
) -> Callable[[F], F]:
    return _declare(
        "api", method, path, access, status=status, upload=upload, oauth=oauth, size=size
    )


def protocol(method: str, path: str) -> Callable[[F], F]:
    """An OAuth endpoint. It takes its body as bytes, and pages of any origin may call it."""
    return _declare("protocol", method, path, Access.SERVICE)


def page(path: str, access: Access, method: str = "GET") -> Callable[[F], F]:
    return _declare("page", method, path, access)


def form(
    path: str,
    access: Access,
    *,
    shown_at: str | None = None,
    upload: bool = False,
    size: int | None = None,
) -> Callable[[F], F]:
    return _declare(
        "form", "POST", path, access, shown_at=shown_at or path, upload=upload, size=size
    )


class Router:
    """Collects the views' endpoints, and finds the one for a method and path.

    A literal path wins over a pattern such as `users/{username}`. HEAD is routed as GET.
    """

    def __init__(self, views: Iterable[object]) -> None:
        self.endpoints = [
            replace(endpoint, handler=getattr(view, name))
            for view in views
            for name, member in vars(type(view)).items()
            for endpoint in getattr(member, "endpoints", ())
        ]
        self.by_path: dict[str, dict[str, Endpoint]] = {}
        for endpoint in self.endpoints:
            self.by_path.setdefault(endpoint.path, {})[endpoint.method] = endpoint
        # `{name}` is one segment. Compiled on first use, by `re`.
        self._patterns = {
            path: re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", path)
            for path in self.by_path
            if "{" in path
        }

    def find(self, method: str, path: str) -> tuple[Endpoint, dict[str, str]]:
        methods, params = (None if path in self._patterns else self.by_path.get(path)), {}
        for template, pattern in self._patterns.items() if methods is None else ():
            if found := re.fullmatch(pattern, path):
                methods = self.by_path[template]
                params = {name: unquote(value) for name, value in found.groupdict().items()}
                break
        if methods is None or not all(value.isprintable() for value in params.values()):
            raise Refusal(Code.NOT_FOUND)
        endpoint = methods.get("GET" if method == "HEAD" else method)
        if method == "OPTIONS":  # the dispatcher answers the preflight
            endpoint = next((one for one in methods.values() if one.kind == "protocol"), None)
        if endpoint is None:
            raise Refusal(Code.METHOD_NOT_ALLOWED, headers={"Allow": ", ".join(sorted(methods))})
        return endpoint, params
