"""Searching the refusal log, and turning a refusal into the question that explains it."""

import shlex
from dataclasses import asdict
from typing import Any

from gateway import clock
from gateway.config.root import Config
from gateway.config.values import show_duration
from gateway.errors import Code
from gateway.flows.audit.search import parse_time
from gateway.flows.users import fields
from gateway.policy.decide import STATIC_PREFIX
from gateway.store import refusals, users
from gateway.store.database import Database
from gateway.store.refusals import RefusedRequest, Search


class RefusalLog:
    def __init__(self, config: Config, db: Database) -> None:
        self._config = config
        self._db = db

    async def page(
        self, *, request: str, user: str, app: str, since: str, after: str = "", limit: int
    ) -> tuple[list[dict[str, Any]], str | None]:
        """Return a page of refusals, newest first, and the `after` cursor of the next page."""
        texts = {"request": request.strip(), "user": user.strip(), "app": app.strip()}
        for name, text in texts.items():
            if not text.isprintable():
                raise fields.invalid(name, f"`{name}` has a character that cannot be printed.")
        if "@" in texts["user"] and (found_user := await users.named(self._db, texts["user"])):
            texts["user"] = found_user.username
        search = Search(**texts, since=parse_time("since", since.strip()))
        found = await refusals.page(self._db, search, _cursor(after), limit + 1)
        following = str(found[limit - 1].id) if len(found) > limit else None
        return [self._as_data(one) for one in found[:limit]], following

    def why_missing(self) -> list[str]:
        """The reasons why a search for a request id may find nothing."""
        retention = show_duration(self._config.audit.refusal_retention)
        return [
            "The id is incomplete, or another filter excludes it.",
            "The gateway allowed the request, and the error came from the app or another proxy.",
            "It was refused within the last second, or the database could not be written since.",
            f"It is older than {retention} (`audit.refusal_retention`).",
            f"There were too many. The newest {refusals.MAX_PER_USER} of each user and "
            f"{refusals.MAX_ANONYMOUS:,} anonymous ones are kept, and a flood is only sampled. "
            "The access log has every request.",
        ]

    def _as_data(self, refused: RefusedRequest) -> dict[str, Any]:
        data = asdict(refused)
        del data["id"], data["is_auth_request"]
        code = Code.__members__.get(refused.code)  # a newer replica may have written it
        return (
            {"at": clock.iso(refused.at)}
            | data
            | {
                "scopes": refused.scopes.split(),
                "remedy": code.remedy if code else "",
                "explain": self._question(refused),
            }
        )

    def _question(self, refused: RefusedRequest) -> dict[str, str] | None:
        """The parameters of `admin/rules`. None if the rules do not judge this request."""
        if not refused.path or f"{refused.path}/".startswith(f"{self._config.base_path}/"):
            return None
        question = {
            "method": refused.method,
            "url": f"{refused.scheme}://{refused.host}{refused.path}",
            "address": refused.address,
            "tool": refused.tool.partition(",")[0],
        }
        if name := refused.username:
            question |= {
                "user": name.removeprefix(STATIC_PREFIX) if refused.via == "static" else name,
                "via": refused.via,
                "scopes": refused.scopes,
                "two_factor": "true" if refused.two_factor else "",
            }
        return {name: value for name, value in question.items() if value}


def explain_command(question: dict[str, str]) -> str:
    words = ["gateway", "explain"]
    for name in ("user", "via", "address", "tool"):
        words += [f"--{name}", question[name]] if name in question else []
    for scope in question.get("scopes", "").split():
        words += ["--scope", scope]
    words += ["--two-factor"] * ("two_factor" in question)
    words += ["--"] * question["method"].startswith("-")
    return shlex.join([*words, question["method"], question["url"]])


def _cursor(after: str) -> int | None:
    if after and not (after.isascii() and after.isdigit() and int(after) <= refusals.MAX_ID):
        raise fields.invalid("after", "`after` must be the `next` value of the previous page.")
    return int(after) if after else None
