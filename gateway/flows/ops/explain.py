"""Explaining a request for a real or an imagined user."""

import ipaddress
from collections.abc import Sequence
from dataclasses import dataclass

from gateway.config.root import Config
from gateway.flows.users import fields
from gateway.model import User, Via
from gateway.policy.explain import Explainer, Explanation


@dataclass(frozen=True)
class Question:
    method: str
    url: str
    user: str | None = None
    roles: Sequence[str] = ()
    attributes: Sequence[str] = ()  # each as key=value
    via: Via = "session"
    scopes: Sequence[str] = ()
    two_factor: bool = False
    address: str = "127.0.0.1"

    @property
    def real_user(self) -> str | None:
        """Who must be looked up first. For `static`, `user` names the token instead."""
        if self.user and (self.roles or self.attributes):
            raise fields.invalid("user", "Give a real user, or roles and attributes, not both.")
        return self.user if self.via != "static" else None


def answer(config: Config, explainer: Explainer, asked: Question, user: User | None) -> Explanation:
    try:
        address = str(ipaddress.ip_address(asked.address.strip()))
    except ValueError:
        raise fields.invalid("address", "The address must be an IP address.") from None
    if user is None and (asked.user or asked.roles or asked.attributes or asked.via != "session"):
        given = {"roles": asked.roles, "attributes": fields.parse_attributes(asked.attributes)}
        user = fields.apply(config, User("example", asked.user or "example", 0), given)
    who = (
        explainer.principal(user, asked.via, tuple(asked.scopes), asked.two_factor)
        if user
        else None
    )
    return explainer.explain(asked.method, asked.url, who, address, active=not user or user.active)
