"""Writing the audit log. Every function takes the transaction of the change that it records."""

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
# Actions of users on their own sessions. No rate limit may refuse these, so the number of their
# audit events is capped instead.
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
    new_event = event(actor, action, target, **details)
    if actor.name == target and action.startswith(_ROUTINE):
        key = Key("audited_routine", target, action)
        summary_id = crypto.digest(f"{action} {target}")[:12]
        await _insert_capped(tx, new_event, key, ROUTINE_EVENTS_PER_HOUR, summary_id, "events")
    else:
        await audit_events.insert(tx, [new_event])


async def record_sign_in(tx: Transaction, actor: Actor, **details: object) -> None:
    await record(tx, actor, "sign_in.succeeded", actor.name, **details)
    await audit_events.add_activity(tx, clock.now(), {SIGN_INS: 1})


async def record_failure(
    tx: Transaction, settings: Audit, actor: Actor, user: User | None, reason: str
) -> None:
    """Record a failed sign-in. Anonymous clients can cause these, so their number is capped.

    An unknown username is not stored: it is often a password typed into the wrong field.
    """
    now = clock.now()
    await audit_events.add_activity(tx, now, {FAILURES: 1})
    failure = event(actor, "sign_in.failed", user.username if user else "", reason=reason)
    summary_id = user.id if user else "unknown"
    await _insert_capped(
        tx, failure, Key("audited_failures"), settings.failures_per_hour, summary_id, "failures"
    )


async def _insert_capped(
    tx: Transaction, new_event: Event, key: Key, limit: int, summary_id: str, noun: str
) -> None:
    """Insert up to `limit` events an hour. Further ones are only counted, in a summary event."""
    count = await counters.get(tx, key, new_event.at) or Count(0, new_event.at + _HOUR)
    if count.used < limit:
        await counters.put(tx, key, Count(count.used + 1, count.expires_at))
        await audit_events.insert(tx, [new_event])
        return
    summary = replace(
        new_event,
        id=audit_events.id_at(count.expires_at - _HOUR, summary_id),
        at=count.expires_at - _HOUR,
        address="",
        user_agent="",
        details={"reason": f"further {noun} in the hour from this time"},
    )
    await audit_events.insert_or_count(tx, summary)
