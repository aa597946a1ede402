"""The one place where a refusal becomes HTTP: JSON, a page, or the way to the sign-in page."""

from urllib.parse import urlencode

from aiohttp import web

from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.flows.gate import Passage
from gateway.policy.ask import Ask
from gateway.policy.redirects import safe_redirect
from gateway.web.negotiation import wants_page
from gateway.web.render import Pages

# The page that mends each of these.
_MENDED_AT = {
    Code.SESSION_NOT_FOUND: "login",
    Code.SESSION_INVALID: "login",
    Code.SESSION_EXPIRED: "login",
    Code.ACCOUNT_INACTIVE: "login",
    Code.REAUTH_REQUIRED: "login",
    Code.TWO_FA_REQUIRED: "two-factor",
}
_BAD_TOKEN = (Code.INVALID_AUTH_TOKEN, Code.API_TOKEN_EXPIRED)
_LONGEST_RETURN = 14000  # the sign-in URL must itself fit within limits.url_size


def challenge(refusal: Refusal, passage: Passage) -> dict[str, str]:
    code = refusal.code
    if code is Code.TOKEN_SCOPE_INSUFFICIENT:
        return {"WWW-Authenticate": 'Bearer realm="gateway", error="insufficient_scope"'}
    if code.status != 401:
        return {}
    # A script's request would make the browser show its own password box.
    from_script = passage.ask.headers.get("Sec-Fetch-Mode", "navigate") != "navigate"
    is_browser = from_script and "Sec-Fetch-Site" in passage.ask.headers
    if passage.rule is not None and passage.rule.route.basic and not is_browser:
        return {"WWW-Authenticate": 'Basic realm="API token as the password", charset="UTF-8"'}
    error = ', error="invalid_token"' if code in _BAD_TOKEN and passage.claim else ""
    return {"WWW-Authenticate": f'Bearer realm="gateway"{error}'}


class Refusals:
    def __init__(self, config: Config, pages: Pages) -> None:
        self._config = config
        self._pages = pages
        mounts = {app.mount for app in config.apps.values()} | {"", config.base_path}
        self._api_prefixes = tuple(f"{mount}/api/" for mount in mounts)

    def respond(self, passage: Passage, refusal: Refusal, back: str | None = None) -> web.Response:
        """`back` is where a person should return to, if that is not the request's own address."""
        ask, code = passage.ask, refusal.code
        has_token = passage.claim is not None and passage.claim.via != "session"
        page = None if has_token else _MENDED_AT.get(code)
        if not wants_page(ask, self._api_prefixes):
            response = self._json(refusal, page)
        elif page and ask.method in ("GET", "HEAD"):
            return redirect(self._url(page, back or ask.target, code), 302)
        elif page and back and code in (Code.REAUTH_REQUIRED, Code.TWO_FA_REQUIRED):
            return redirect(self._url(page, back, code))
        else:
            response = self._page(passage, refusal, page, back)
        response.headers.update({**challenge(refusal, passage), **refusal.headers})
        return response

    def _url(self, page: str, back: str, code: Code | None = None) -> str:
        values = {"redirect": back, "reason": code.name} if code else {"redirect": back}
        query = urlencode(values, safe="/", errors="surrogateescape")
        if len(query) > _LONGEST_RETURN:
            return self._url(page, self._config.after_login, code)
        return f"{self._config.base_path}/{page}?{query}"

    def _json(self, refusal: Refusal, page: str | None) -> web.Response:
        details = dict(refusal.details)
        if refusal.code.status == 401:
            details["login_url"] = f"{self._config.base_path}/{page or 'login'}"
        error = {"code": refusal.code.name, "message": refusal.message, "details": details}
        return web.json_response({"error": error}, status=refusal.code.status)

    def _page(
        self, passage: Passage, refusal: Refusal, page: str | None, back: str | None
    ) -> web.Response:
        ask = passage.ask
        is_form = ask.method not in ("GET", "HEAD")
        # The address that a form posts to is no page to come back to.
        back = back or (self._referring_page(ask) if is_form else ask.target)
        facts = passage.facts
        return self._pages.render(
            "error",
            status=refusal.code.status,
            refusal=refusal,
            request_id=ask.id,
            form_lost=is_form and page is not None,
            sign_in_url=page and self._url(page, back, refusal.code),
            retry_url=None if is_form else safe_redirect(back, self._config),
            username=facts.principal.username if facts and facts.session_id else None,
            login_url=self._url("login", back),
            switch_url=self._url("accounts", back),
        )

    def _referring_page(self, ask: Ask) -> str:
        own = f"{ask.scheme}://{ask.authority}/"
        referer = ask.headers.get("Referer", "")
        path = referer[len(own) - 1 :] if referer.startswith(own) else None
        return safe_redirect(path, self._config)


def redirect(location: str, status: int = 303) -> web.Response:
    return web.Response(status=status, headers={"Location": location})
