"""What every page handler needs: showing a page, and moving on to another."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlencode

from aiohttp import web

from gateway.config.root import Config
from gateway.errors import Refusal
from gateway.flows.sign_in.sign_in import Next
from gateway.policy.redirects import safe_redirect
from gateway.web.endpoints import Call
from gateway.web.refusals import redirect
from gateway.web.render import PageRenderer

_PAGE_FOR = {Next.DONE: "continue", Next.SECOND_FACTOR: "two-factor", Next.ENROL: "enrol"}


@contextmanager
def shown_on_page(call: Call) -> Iterator[None]:
    """For a search form: a mistake in it is shown above it, not on an error page."""
    try:
        yield
    except Refusal as refusal:
        if refusal.code.status not in (400, 404, 429):
            raise
        call.error = refusal


class PageResponder:
    """Renders pages with the values that all templates need, and builds redirects.

    A `redirect` parameter from the client is used only if `safe_redirect` accepts it.
    """

    def __init__(self, config: Config, renderer: PageRenderer) -> None:
        self._config = config
        self._renderer = renderer

    def show(self, call: Call, page: str, /, **values: Any) -> web.Response:
        identity = call.identity
        return self._renderer.render(
            page,
            me=identity.user if identity else None,
            is_admin=identity is not None and identity.principal.superuser,
            error=call.error,
            form=call.form,
            query=call.query,
            redirect=self.destination(call),
            **values,
        )

    def destination(self, call: Call) -> str:
        return safe_redirect(call.given("redirect"), self._config)

    def url(self, page: str, **query: str | None) -> str:
        given = urlencode({name: value for name, value in query.items() if value}, safe="/")
        return f"{self._config.base_path}/{page}" + (f"?{given}" if given else "")

    def redirect_to(self, page: str, **query: str | None) -> web.Response:
        """Redirect to one of our pages. `done` names a notice in templates/pages/notices.html."""
        return redirect(self.url(page, **query))

    def redirect_to_destination(self, call: Call) -> web.Response:
        """Redirect to where the user was going, as given by the `redirect` parameter."""
        return redirect(self.destination(call))

    def next_step(self, call: Call, step: Next, destination: str | None = None) -> web.Response:
        """`step=2` tells the next page that a cookie has just been set and should be there."""
        destination = destination or self.destination(call)
        return self.redirect_to(
            _PAGE_FOR[step], redirect=destination, step=None if step is Next.DONE else "2"
        )
