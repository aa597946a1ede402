"""Mail. It is written to the outbox in the transaction that caused it, and sent from there."""

import asyncio
import email.policy
from contextlib import suppress
from dataclasses import replace
from email.message import EmailMessage
from email.utils import formatdate, make_msgid, parseaddr
from typing import TYPE_CHECKING

from gateway import clock, crypto
from gateway.config.accounts import Mail
from gateway.errors import Code, Refusal, describe
from gateway.proxy.pool import tls_context
from gateway.services.logs import log
from gateway.services.templates import Templates
from gateway.store import outbox
from gateway.store.database import Database, Transaction
from gateway.store.outbox import QueuedMail

if TYPE_CHECKING:
    from aiosmtplib import SMTP

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_TIMEOUT = 30
_LEASE = 2 * _TIMEOUT  # while one process sends a message, the others leave it alone
_GIVE_UP_AFTER = 24 * 3600  # by then the link in it has expired
_MAX_RETRY_DELAY = 600


def _client(settings: Mail) -> "SMTP":
    from aiosmtplib import SMTP

    return SMTP(
        hostname=settings.host,
        port=settings.port or _PORTS[settings.security],
        username=settings.username,
        password=settings.password.get_secret_value() if settings.password else None,
        use_tls=settings.security == "tls",
        start_tls=settings.security == "starttls",
        tls_context=None if settings.security == "none" else tls_context(settings.ca_file),
    )


async def send_or_probe(
    settings: Mail, recipient: str | None = None, message: bytes = b""
) -> str | None:
    """Connect, log in and, given a recipient, send. Returns what went wrong, if anything did."""
    from aiosmtplib import SMTPException

    client = _client(settings)
    try:
        async with asyncio.timeout(_TIMEOUT):
            await client.connect()
            if recipient is not None:
                options = [] if recipient.isascii() else ["SMTPUTF8"]
                sender = parseaddr(settings.sender)[1]
                await client.sendmail(sender, [recipient], message, mail_options=options)
        with suppress(SMTPException, OSError):
            await client.quit(timeout=2)
    except (SMTPException, OSError, ValueError) as error:
        return "".join(filter(str.isprintable, describe(error)))
    finally:
        client.close()
    return None


class Mailer:
    """Queues mail in the outbox, with its body encrypted, and delivers it over SMTP.

    A process takes a lease on a message before sending it, and deletes it only once it is sent. A
    failed message is retried with exponential back-off for up to a day.
    """

    def __init__(
        self, settings: Mail | None, db: Database, keyring: crypto.Keyring, templates: Templates
    ) -> None:
        self.enabled = settings is not None
        self._settings = settings
        self._db = db
        self._keyring = keyring
        self._templates = templates

    def require(self) -> Mail:
        if self._settings is None:
            message = "This gateway sends no mail. Ask an administrator."
            raise Refusal(Code.NOT_FOUND, message, cause="`mail` is not configured")
        return self._settings

    async def enqueue(self, tx: Transaction, to: str, template: str, **values: object) -> None:
        """The first line of mail/<template>.txt is the subject."""
        sender, now = self.require().sender, clock.now()
        subject, _, text = self._templates.render(f"mail/{template}.txt", **values).partition("\n")
        policy = email.policy.SMTP if to.isascii() else email.policy.SMTPUTF8
        message = EmailMessage(policy.clone(cte_type="7bit"))
        message["From"], message["To"], message["Subject"] = sender, to, subject
        message["Date"] = formatdate(now, usegmt=True)
        message["Message-ID"] = make_msgid(domain=parseaddr(sender)[1].rpartition("@")[2])
        message["Auto-Submitted"] = "auto-generated"
        html = self._templates.render(f"mail/{template}.html", subject=subject, **values)
        text = text.strip() + "\n"
        # Plain ASCII goes unencoded, so that the link survives in the simplest of readers.
        message.set_content(text, cte="7bit" if text.isascii() else "quoted-printable")
        message.add_alternative(html, subtype="html", cte="quoted-printable")
        sealed = self._keyring.seal(message.as_bytes().decode())
        await outbox.insert(tx, QueuedMail(crypto.new_id(), to, subject, sealed, now, 0, now))

    async def deliver(self) -> list[QueuedMail]:
        """Try everything that is due, and return what failed."""
        failed = []
        while self._settings and (queued_mail := await self._lease_next()):
            message = self._keyring.open(queued_mail.sealed_message).encode()
            error = await send_or_probe(self._settings, queued_mail.recipient, message)
            async with self._db.transaction() as tx:
                if error is None:
                    await outbox.delete(tx, queued_mail.id)
                else:
                    failed.append(_postponed(queued_mail, error))
                    await outbox.schedule(tx, failed[-1])
                    log.warning("cannot send mail", to=queued_mail.recipient, cause=error)
        return failed

    async def _lease_next(self) -> QueuedMail | None:
        if await outbox.next_due(self._db, clock.now()) is None:
            return None
        async with self._db.transaction() as tx:
            if queued_mail := await outbox.next_due(tx, clock.now()):
                await outbox.schedule(
                    tx, replace(queued_mail, next_attempt_at=clock.now() + _LEASE)
                )
        return queued_mail

    async def unsent(self, limit: int) -> tuple[list[QueuedMail], int]:
        """Return the newest unsent messages, and the total number of unsent messages."""
        return await outbox.newest(self._db, limit), await outbox.count(self._db)

    async def retry_now(self) -> None:
        async with self._db.transaction() as tx:
            await outbox.make_due(tx, clock.now())

    async def discard(self, mail_id: str) -> None:
        async with self._db.transaction() as tx:
            if not await outbox.delete(tx, mail_id):
                raise Refusal(Code.NOT_FOUND, "There is no unsent mail with that id.")


def _postponed(queued_mail: QueuedMail, error: str) -> QueuedMail:
    again = clock.now() + min(_MAX_RETRY_DELAY, 2 << min(queued_mail.attempts, 10))
    in_time = again < queued_mail.created_at + _GIVE_UP_AFTER
    return replace(
        queued_mail,
        attempts=queued_mail.attempts + 1,
        next_attempt_at=again if in_time else None,
        last_error=error,
    )
