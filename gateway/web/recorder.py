"""What is noted about each finished request."""

import time

from gateway.config.process import Log
from gateway.errors import Code, Refusal
from gateway.flows.gate import Passage
from gateway.proxy.exchange import Exchange
from gateway.services import audit
from gateway.services.logs import AccessLog, log
from gateway.services.tally import Tally
from gateway.services.usage import Usage

_CLIENT_LEFT = 499  # as nginx logs it


class Recorder:
    def __init__(self, settings: Log, usage: Usage, tally: Tally | None) -> None:
        self._tally = tally
        wanted = settings.access and settings.level in ("debug", "info")
        self._access = AccessLog(settings) if wanted else None
        self._usage = usage
        self._last_fault: dict[str, float] = {}

    def exchange_ended(self, exchange: Exchange) -> None:
        # One that failed before any reply is recorded when its error page is sent.
        if exchange.status or not exchange.failure:
            self.record(exchange.ticket, exchange.status or _CLIENT_LEFT, exchange.failure)

    def record(self, passage: Passage, status: int, refusal: Refusal | None) -> None:
        rule = passage.rule
        if refusal is not None:
            self._note_refusal(passage, refusal)
        if self._tally is not None:
            _count(self._tally, passage, refusal)
        if self._access is not None:
            seconds = time.monotonic() - passage.started
            user = passage.facts.principal.username if passage.facts else ""
            app = rule.app_name if rule else ""
            self._access.write(passage.ask, status, seconds, app, user, refusal)

    def _note_refusal(self, passage: Passage, refusal: Refusal) -> None:
        code = refusal.code
        if code.status in (401, 403) and passage.rule is not None:
            self._usage.activity[audit.REFUSALS] += 1
        # Faults are logged without the access log too, but an outage must not flood the log.
        now = time.monotonic()
        if code.status > 500 and now - self._last_fault.get(code.name, -1) >= 1:
            self._last_fault[code.name] = now
            cause = refusal.cause or refusal.message
            log.warning("request failed", code=code.name, cause=cause, request_id=passage.ask.id)

    def flush(self) -> None:
        if self._access is not None:
            self._access.flush()


def _count(tally: Tally, passage: Passage, refusal: Refusal | None) -> None:
    app = passage.rule.app_name if passage.rule else "_gateway"
    verdict, reason = "allow", ""
    if refusal is not None:
        if refusal.code in (Code.UPSTREAM_UNAVAILABLE, Code.UPSTREAM_TIMEOUT):
            tally.counts["upstream_errors", app, refusal.code.name] += 1
        else:
            verdict, reason = "deny" if refusal.code.status < 500 else "error", refusal.code.name
    tally.request(app, verdict, reason, time.monotonic() - passage.started)
