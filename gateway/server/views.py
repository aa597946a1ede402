"""Every page and API view, each handed the flows that it uses."""

from collections.abc import Iterator
from functools import partial

from gateway.flows import overview
from gateway.server.wiring import Flows
from gateway.web.api.account import AccountApi
from gateway.web.api.admin.grants import GrantsApi
from gateway.web.api.admin.overview import OverviewApi
from gateway.web.api.admin.rules import RulesApi
from gateway.web.api.admin.trail import TrailApi
from gateway.web.api.admin.users import UsersApi
from gateway.web.api.device import DeviceApi
from gateway.web.api.factors import FactorsApi
from gateway.web.api.jwts import JwtsApi
from gateway.web.api.links import LinksApi
from gateway.web.api.providers import ProvidersApi
from gateway.web.api.sign_in import SignInApi
from gateway.web.cookies import Cookies
from gateway.web.pages.account import AccountPages
from gateway.web.pages.accounts import AccountsPages
from gateway.web.pages.admin.grants import GrantPages
from gateway.web.pages.admin.insight import InsightPages
from gateway.web.pages.admin.queries import QueryPages
from gateway.web.pages.admin.users import UserPages
from gateway.web.pages.device import DevicePages
from gateway.web.pages.factors import FactorPages
from gateway.web.pages.links import LinkPages
from gateway.web.pages.providers import ProviderPages
from gateway.web.pages.screen import Screen
from gateway.web.pages.security import SecurityPages
from gateway.web.pages.sign_in import SignInPages


def views(flows: Flows, screen: Screen, cookies: Cookies) -> Iterator[object]:
    yield from _signing_in(flows, screen, cookies)
    yield from _self_service(flows, screen)
    yield from _administration(flows, screen)


def _signing_in(flows: Flows, screen: Screen, cookies: Cookies) -> Iterator[object]:
    config, providers, outside = flows.config, flows.providers, flows.outside_accounts
    yield SignInApi(flows.sign_in, flows.accounts, flows.provider_sign_out)
    yield SignInPages(config, screen, flows.sign_in, flows.setup)
    yield AccountsPages(config, screen, flows.accounts, flows.provider_sign_out)
    yield FactorsApi(flows.second_factor, flows.factors)
    yield FactorPages(config, screen, flows.second_factor, flows.factors)
    yield LinksApi(flows.links)
    yield LinkPages(screen, flows.links, flows.mailer, flows.users, flows.factors)
    yield ProvidersApi(config, providers, flows.provider_sign_in, flows.provider_sign_out, outside)
    yield ProviderPages(config, screen, cookies, providers, flows.provider_sign_in, outside)


def _self_service(flows: Flows, screen: Screen) -> Iterator[object]:
    config = flows.config
    yield AccountApi(flows.profile, flows.links, flows.sessions, flows.tokens)
    yield AccountPages(config, screen, flows.profile, flows.links, flows.sessions, flows.tokens)
    yield SecurityPages(screen, flows.profile, flows.factors)
    yield JwtsApi(flows.jwts, flows.sessions)
    yield DeviceApi(config, flows.device_grant, flows.tokens)
    yield DevicePages(screen, flows.device_grant, flows.tokens)


def _administration(flows: Flows, screen: Screen) -> Iterator[object]:
    config, users = flows.config, flows.users
    status = partial(overview.status, config, flows.shared.db)
    yield UsersApi(users, flows.links, flows.factors, flows.outside_accounts)
    yield UserPages(config, screen, users, flows.links, flows.factors, flows.outside_accounts)
    yield GrantsApi(flows.sessions, flows.tokens)
    yield GrantPages(screen, flows.sessions, flows.tokens)
    yield OverviewApi(status, flows.mailer)
    yield RulesApi(config, flows.explainer, users)
    yield TrailApi(flows.trail)
    yield InsightPages(config, screen, status, flows.mailer, flows.explainer, users, flows.trail)
    if flows.shared.monitor is not None:
        yield QueryPages(screen, flows.shared.monitor)
