"""Builds the web floor for one configuration."""

import asyncio

from gateway.proxy.headers import HeaderFilter
from gateway.proxy.pool import Upstream
from gateway.server.wiring import Flows
from gateway.web.api.account import AccountApi
from gateway.web.api.device import DeviceApi
from gateway.web.api.factors import FactorsApi
from gateway.web.api.jwts import JwtsApi
from gateway.web.api.links import LinksApi
from gateway.web.api.providers import ProvidersApi
from gateway.web.api.sign_in import SignInApi
from gateway.web.cookies import Cookies
from gateway.web.endpoints import Router
from gateway.web.entrance import Entrance, hsts
from gateway.web.forward import Forwarder
from gateway.web.identity import Identity
from gateway.web.operations import Operations
from gateway.web.own import OwnEndpoints
from gateway.web.pages.account import AccountPages
from gateway.web.pages.accounts import AccountsPages
from gateway.web.pages.device import DevicePages
from gateway.web.pages.factors import FactorPages
from gateway.web.pages.links import LinkPages
from gateway.web.pages.providers import ProviderPages
from gateway.web.pages.screen import Screen
from gateway.web.pages.security import SecurityPages
from gateway.web.pages.sign_in import SignInPages
from gateway.web.reading import Reader
from gateway.web.recorder import Recorder
from gateway.web.refusals import Refusals
from gateway.web.render import Pages


class Site:
    """Everything that one configuration decides. A reload builds a new one and swaps it in."""

    def __init__(self, flows: Flows, stopping: asyncio.Event) -> None:
        self.flows = flows
        config = flows.config
        self.upstreams = {
            name: Upstream(app.upstream, app.connect_timeout, app.idle_timeout, app.ca_file)
            for name, app in config.apps.items()
            if app.upstream
        }
        self.recorder = Recorder(config.log, flows.shared.usage)
        self._reader = Reader(config)
        self._identities = {
            name: Identity(name, app, flows.jwts) for name, app in config.apps.items()
        }
        # A name that carries an identity to one app is removed for all: apps may share a server.
        self._filter = HeaderFilter(n for app in config.apps.values() for _, n in app.headers)
        self._pages = Pages(config, flows.templates)
        self._cookies = Cookies(config)
        self._refusals = Refusals(config, self._pages)
        operations = Operations(flows.shared.feed, stopping, self._pages)
        self._screen = Screen(config, self._pages)
        self.router = Router(
            [operations, *self._sign_in_views(), *self._account_views(), *self._outside_views()]
        )
        own = OwnEndpoints(
            config, self.router, flows.claims, flows.identifier, self._cookies, self._refusals
        )
        self.entrance = Entrance(
            config, self._reader, flows.gate, self._forwarders(), own, self._refusals, self.recorder
        )

    def _forwarders(self) -> dict[str, Forwarder]:
        config = self.flows.config
        reply_lines = "".join(f"{name}: {value}\r\n" for name, value in hsts(config).items())
        return {
            name: Forwarder(
                name,
                config.apps[name],
                upstream,
                self._identities[name],
                self._filter,
                reply_lines.encode(),
                self.recorder.exchange_ended,
            )
            for name, upstream in self.upstreams.items()
        }

    def _sign_in_views(self) -> list[object]:
        flows, config, screen = self.flows, self.flows.config, self._screen
        return [
            SignInApi(flows.sign_in, flows.accounts, flows.provider_sign_out),
            SignInPages(config, screen, flows.sign_in, flows.setup),
            AccountsPages(config, screen, flows.accounts, flows.provider_sign_out),
            FactorsApi(flows.second_factor, flows.factors),
            FactorPages(config, screen, flows.second_factor, flows.factors),
            LinksApi(flows.links),
            LinkPages(screen, flows.links, flows.mailer),
        ]

    def _account_views(self) -> list[object]:
        flows, config, screen = self.flows, self.flows.config, self._screen
        return [
            AccountApi(flows.profile, flows.links, flows.sessions, flows.tokens),
            AccountPages(config, screen, flows.profile, flows.links, flows.sessions, flows.tokens),
            SecurityPages(screen, flows.profile, flows.factors, flows.outside_accounts),
            JwtsApi(flows.jwts, flows.sessions),
        ]

    def _outside_views(self) -> list[object]:
        flows, config, screen = self.flows, self.flows.config, self._screen
        providers, sign_in, accounts = (
            flows.providers,
            flows.provider_sign_in,
            flows.outside_accounts,
        )
        return [
            ProvidersApi(config, providers, sign_in, flows.provider_sign_out, accounts),
            ProviderPages(config, screen, self._cookies, providers, sign_in, accounts),
            DeviceApi(config, flows.device_grant, flows.tokens),
            DevicePages(config, screen, flows.device_grant, flows.tokens),
        ]

    async def load_signing_key(self) -> None:
        """`Remote-Jwt` is signed on the way to the app, where nothing may wait for a query."""
        if any(app.signed_identity for app in self.flows.config.apps.values()):
            await self.flows.jwts.load_key()

    def retire(self) -> None:
        self.recorder.flush()
        for upstream in self.upstreams.values():
            upstream.retire()
