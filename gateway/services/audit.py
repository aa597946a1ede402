"""Writing the audit trail. Every function takes the transaction of the change that it records."""

from dataclasses import replace

from gateway import clock, crypto
from gateway.config.accounts import Audit
from gateway.model import Actor, User
from gateway.store import audit_events, counters
from gateway.store.audit_events import Event
from gateway.store.counters import Count, Key
from gateway.store.database import Transaction

SIGN_INS, FAILURES, REFUSALS = "sign_ins", "failures", "refusals"
ROUTINE_EVENTS_PER_HOUR = 100
_HOUR = 3600
# What users do to their own sessions, which no rate limit may refuse.
_ROUTINE = ("sign_in.", "session.", "device.", "token.revoked_all")


def event(actor: Actor, action: str, target: str, /, **details: object) -> Event:
    now = clock.now()
    given = {name: value for name, value in details.items() if value is not None}
    return Event(
        audit_events.id_at(now),
        now,
        action,
        actor.name,
        target,
        actor.address,
        actor.user_agent,
        given,
    )


async def record(
    tx: Transaction, actor: Actor, action: str, target: str, /, **details: object
) -> None:
    happened = event(actor, action, target, **details)
    if actor.name == target and action.startswith(_ROUTINE):
        key = Key("audited_routine", target, action)
        summary_id = crypto.digest(f"{action} {target}")[:12]
        await _insert_capped(tx, happened, key, ROUTINE_EVENTS_PER_HOUR, summary_id, "events")
    else:
        await audit_events.insert(tx, [happened])


async def record_sign_in(tx: Transaction, actor: Actor, **details: object) -> None:
    await record(tx, actor, "sign_in.succeeded", actor.name, **details)
    await audit_events.add_activity(tx, clock.now(), {SIGN_INS: 1})


async def record_failure(
    tx: Transaction, settings: Audit, actor: Actor, user: User | None, reason: str
) -> None:
    """Strangers cause these, so their number is capped.

    A name that is no user's is not kept: it is often a password typed into the wrong field.
    """
    now = clock.now()
    await audit_events.add_activity(tx, now, {FAILURES: 1})
    failure = event(actor, "sign_in.failed", user.username if user else "", reason=reason)
    summary_id = user.id if user else "unknown"
    await _insert_capped(
        tx, failure, Key("audited_failures"), settings.failures_per_hour, summary_id, "failures"
    )


async def _insert_capped(
    tx: Transaction, happened: Event, key: Key, most: int, summary_id: str, noun: str
) -> None:
    """Past `most` in an hour, further events are only counted, in one that stands for them."""
    count = await counters.get(tx, key, happened.at) or Count(0, happened.at + _HOUR)
    if count.used < most:
        await counters.put(tx, key, Count(count.used + 1, count.expires_at))
        await audit_events.insert(tx, [happened])
        return
    summary = replace(
        happened,
        id=audit_events.id_at(count.expires_at - _HOUR, summary_id),
        at=count.expires_at - _HOUR,
        address="",
        user_agent="",
        details={"reason": f"further {noun} in the hour from this time"},
    )
    await audit_events.insert_or_count(tx, summary)
