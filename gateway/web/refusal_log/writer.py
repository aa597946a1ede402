"""Turns a refused request into an entry of the refusal log."""

from gateway import clock
from gateway.config.root import Config
from gateway.errors import Refusal
from gateway.flows.gate import Admission
from gateway.proxy.own_secrets import OwnSecrets
from gateway.services.refusal_queue import RefusalQueue
from gateway.store import refusals
from gateway.web import typed_input
from gateway.web.refusal_log.redaction import printable, redacted

_MAX_NAME = 256
_MAX_TEXT = 400


class RefusalWriter:
    def __init__(self, config: Config, queue: RefusalQueue) -> None:
        self._queue = queue
        self._base_path = config.base_path
        static_tokens = (secret.get_secret_value() for secret in config.static_tokens.values())
        self._secrets = OwnSecrets(config.origin, static_tokens)

    def note(self, admission: Admission, status: int, refusal: Refusal, was_open: bool) -> None:
        who = admission.identity.principal if admission.identity else None
        username = (refusal.username or (who.username if who else ""))[:_MAX_NAME]
        if not self._queue.has_room(username):
            return
        info, credential = admission.info, admission.credential
        presented = credential.secrets if credential and credential.via != "static" else ()

        def clean(text: str, most: int) -> str:
            return text and redacted(text, most, self._secrets, presented)

        tools = dict.fromkeys(message.tool for message in info.mcp or () if message.tool)
        self._queue.add(
            refusals.RefusedRequest(
                id=refusals.new_id(clock.now()),
                request_id=info.id,
                username=printable(username, _MAX_NAME),
                via=credential.via if credential else refusal.via,
                scopes=printable(" ".join(sorted(who.scopes or ())), _MAX_TEXT) if who else "",
                two_factor=who is not None and who.second_factor,
                client=printable(refusal.client or (who and who.client) or "", _MAX_NAME),
                app=admission.rule.app_name if admission.rule else "",
                method=clean(info.method, 32),
                scheme=info.scheme,
                host=clean(info.host, _MAX_NAME),
                path=clean(info.path, _MAX_TEXT),
                tool=clean(",".join(tools), _MAX_NAME),
                address=info.address,
                status=status,
                code=refusal.code.name,
                reason=clean(self._reason(info.path, refusal), _MAX_TEXT),
                was_open=was_open,
                is_auth_request=admission.nginx_question == 1,
            )
        )

    def _reason(self, path: str, refusal: Refusal) -> str:
        if typed_input.may_be_quoted(self._base_path, path, refusal):
            return refusal.code.message
        return refusal.cause or refusal.message
