"""Writing the audit trail. Every function takes the transaction of the change that it records."""

from dataclasses import replace

from gateway import clock
from gateway.config.accounts import Audit
from gateway.model import Actor, User
from gateway.store import counters, events
from gateway.store.counters import Count, Key
from gateway.store.database import Transaction
from gateway.store.events import Event

SIGN_INS, FAILURES, REFUSALS = "sign_ins", "failures", "refusals"
_HOUR = 3600


def event(actor: Actor, action: str, target: str, /, **details: object) -> Event:
    now = clock.now()
    given = {name: value for name, value in details.items() if value is not None}
    return Event(
        events.id_at(now), now, action, actor.name, target, actor.address, actor.user_agent, given
    )


async def record(
    tx: Transaction, actor: Actor, action: str, target: str, /, **details: object
) -> None:
    await events.insert(tx, [event(actor, action, target, **details)])


async def record_sign_in(tx: Transaction, actor: Actor, **details: object) -> None:
    await record(tx, actor, "sign_in.succeeded", actor.name, **details)
    await events.add_activity(tx, clock.now(), {SIGN_INS: 1})


async def record_failure(
    tx: Transaction, settings: Audit, actor: Actor, user: User | None, reason: str
) -> None:
    """Strangers cause these, so their number is capped.

    A name that is no user's is not kept: it is often a password typed into the wrong field.
    """
    now = clock.now()
    await events.add_activity(tx, now, {FAILURES: 1})
    failure = event(actor, "sign_in.failed", user.username if user else "", reason=reason)
    key = Key("audited_failures")
    count = await counters.get(tx, key, now) or Count(0, now + _HOUR)
    if count.used < settings.failures_per_hour:
        await counters.put(tx, key, Count(count.used + 1, count.expires_at))
        await events.insert(tx, [failure])
        return
    summary = replace(
        failure,
        id=events.id_at(count.expires_at - _HOUR, user.id if user else "unknown"),
        at=count.expires_at - _HOUR,
        address="",
        user_agent="",
        details={"reason": "further failures in the hour from this time"},
    )
    await events.insert_or_count(tx, summary)
