"""Builds the web floor for one configuration."""

import asyncio

from gateway.proxy.headers import HeaderFilter
from gateway.proxy.pool import Upstream
from gateway.server.views import views
from gateway.server.wiring import Flows
from gateway.store.database import EVERYONE
from gateway.web.cookies import Cookies
from gateway.web.endpoints import Router
from gateway.web.entrance import Entrance, hsts
from gateway.web.forward import Forwarder
from gateway.web.identity import Identity
from gateway.web.operations import Operations
from gateway.web.own import OwnEndpoints
from gateway.web.pages.reference import ReferencePages
from gateway.web.pages.screen import Screen
from gateway.web.reading import Reader
from gateway.web.recorder import Recorder
from gateway.web.refusals import Refusals
from gateway.web.render import Pages
from gateway.web.verify import Verifier


class Site:
    """Everything that one configuration decides. A reload builds a new one and swaps it in."""

    def __init__(self, flows: Flows, stopping: asyncio.Event) -> None:
        self.flows = flows
        config = flows.config
        self.upstreams = {
            name: Upstream(
                app.upstream,
                app.connect_timeout,
                app.idle_timeout,
                app.ca_file,
                app.consumes_bodies,
            )
            for name, app in config.apps.items()
            if app.upstream
        }
        self.recorder = Recorder(config.log, flows.shared.usage, flows.shared.tally)
        self._reader = Reader(config)
        self._identities = {
            name: Identity(name, app, flows.jwts) for name, app in config.apps.items()
        }
        # A name that carries an identity to one app is removed for all: apps may share a server.
        names = (name for app in config.apps.values() for _, name in app.headers)
        self._filter = HeaderFilter(names, self._reader.secrets)
        self._pages = Pages(config, flows.templates)
        self._cookies = Cookies(config)
        self._refusals = Refusals(config, self._pages)
        operations = Operations(flows.shared.feed, stopping, self._pages)
        screen = Screen(config, self._pages)
        reference = ReferencePages(config, screen, lambda: self.router.endpoints)
        self.router: Router = Router([operations, reference, *views(flows, screen, self._cookies)])
        own = OwnEndpoints(
            config, self.router, flows.claims, flows.identifier, self._cookies, self._refusals
        )
        verifier = Verifier(
            config, self._reader, flows.gate, self._identities, self._filter, self._refusals
        )
        self.entrance = Entrance(
            config,
            self._reader,
            flows.gate,
            self._forwarders(),
            own,
            verifier,
            self._refusals,
            self.recorder,
        )

    def _forwarders(self) -> dict[str, Forwarder]:
        config = self.flows.config
        reply_lines = "".join(f"{name}: {value}\r\n" for name, value in hsts(config).items())
        return {
            name: Forwarder(
                config.apps[name],
                upstream,
                self._identities[name],
                self._filter,
                reply_lines.encode(),
                self.recorder.exchange_ended,
            )
            for name, upstream in self.upstreams.items()
        }

    async def load_signing_key(self) -> None:
        """`Remote-Jwt` is signed on the way to the app, where nothing may wait for a query."""
        if any(app.signed_identity for app in self.flows.config.apps.values()):
            await self.flows.jwts.load_key()

    def retire(self) -> None:
        self.recorder.flush()
        self.flows.cache.evict([EVERYONE])
        for upstream in self.upstreams.values():
            upstream.retire()
