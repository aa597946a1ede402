"""Records each finished request."""

import time

from gateway.config.root import Config
from gateway.errors import Code, Refusal
from gateway.flows.gate import Admission
from gateway.proxy.exchange import Exchange
from gateway.services import audit
from gateway.services.logs import AccessLog, log
from gateway.services.metric_counts import MetricCounts
from gateway.services.usage import Usage
from gateway.web import typed_input
from gateway.web.refusal_log.writer import RefusalWriter

_CLIENT_LEFT = 499  # as nginx logs it


class Recorder:
    """Writes the access log and the refusal log, and counts metrics and refusals.

    A refusal with a status above 500 is also logged as a warning, at most once a second per code.
    """

    def __init__(self, config: Config, usage: Usage, metric_counts: MetricCounts | None) -> None:
        settings = config.log
        self._metric_counts = metric_counts
        self._refusal_writer = RefusalWriter(config, usage.refusals)
        wanted = settings.access and settings.level in ("debug", "info")
        self._access = AccessLog(settings) if wanted else None
        self._usage = usage
        self._base_path = config.base_path
        self._last_logged: dict[str, float] = {}

    def exchange_ended(self, exchange: Exchange) -> None:
        # An exchange that failed before any response is recorded when its error page is sent.
        if exchange.status or not exchange.failure:
            self.record(exchange.admission, exchange.status or _CLIENT_LEFT, exchange.failure, True)

    def tunnel_closed(self, admission: Admission, refusal: Refusal) -> None:
        """Its handshake is in the access log already."""
        self._refusal_writer.note(admission, refusal.code.status, refusal, True)

    def record(
        self, admission: Admission, status: int, refusal: Refusal | None, was_open: bool = False
    ) -> None:
        rule = admission.rule
        if refusal is not None:
            self._note_refusal(admission, refusal)
            if was_open or admission.nginx_question == 1:  # `status` is not the refusal's
                self._refusal_writer.note(admission, refusal.code.status, refusal, was_open)
            elif status >= 300:  # not a search page that points out a mistake in its form
                self._refusal_writer.note(admission, status, refusal, False)
        if self._metric_counts is not None:
            _count(self._metric_counts, admission, refusal)
        if self._access is not None:
            seconds = time.monotonic() - admission.started
            who = admission.identity.principal if admission.identity else None
            app = rule.app_name if rule else ""
            info = admission.info
            if refusal and typed_input.may_be_quoted(self._base_path, info.path, refusal):
                refusal = Refusal(refusal.code, cause=refusal.cause)  # with the general message
            self._access.write(info, status, seconds, app, who, refusal)

    def _note_refusal(self, admission: Admission, refusal: Refusal) -> None:
        code = refusal.code
        if (
            code.status in (401, 403)
            and admission.rule is not None
            and admission.nginx_question < 2
        ):
            self._usage.activity[audit.REFUSALS] += 1
        # Log these even when the access log is off, but do not let an outage flood the log.
        now = time.monotonic()
        if code.status > 500 and now - self._last_logged.get(code.name, -1) >= 1:
            self._last_logged[code.name] = now
            cause = refusal.cause or refusal.message
            log.warning("request failed", code=code.name, cause=cause, request_id=admission.info.id)

    def flush(self) -> None:
        if self._access is not None:
            self._access.flush()


def _count(metric_counts: MetricCounts, admission: Admission, refusal: Refusal | None) -> None:
    app = admission.rule.app_name if admission.rule else "_gateway"
    verdict, reason = "allow", ""
    if refusal is not None:
        if refusal.code in (Code.UPSTREAM_UNAVAILABLE, Code.UPSTREAM_TIMEOUT):
            metric_counts.counts["upstream_errors", app, refusal.code.name] += 1
        else:
            verdict, reason = "deny" if refusal.code.status < 500 else "error", refusal.code.name
    metric_counts.request(app, verdict, reason, time.monotonic() - admission.started)
