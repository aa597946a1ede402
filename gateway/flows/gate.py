"""The gate: match, identify, decide. The proxy and forward-auth both go through here."""

from gateway import clock
from gateway.credentials.claims import Claim, ClaimReader
from gateway.errors import Code, Refusal
from gateway.flows.identify import Identifier, is_live
from gateway.policy import decide
from gateway.policy.ask import Ask
from gateway.policy.origins import check_origin
from gateway.policy.rules import Rule, Rules, Step
from gateway.services.cache import Facts


class Passage:
    """A request on its way through the gate, and afterwards the record of why it passed."""

    __slots__ = ("ask", "claim", "facts", "gate", "identified", "rule", "started", "steps")
    gate: "Gate"
    steps: list[Step]  # those that care who is asking

    def __init__(self, ask: Ask, started: float) -> None:
        self.ask = ask
        self.started = started
        self.rule: Rule | None = None
        self.claim: Claim | None = None
        self.facts: Facts | None = None
        self.identified = False  # whether the app is told

    @property
    def is_apps_authorization(self) -> bool:
        return self.claim is None or self.claim.via == "session"


class Gate:
    """Each `admit` either returns for an explicit allow or raises a `Refusal`."""

    def __init__(self, rules: Rules, claims: ClaimReader, identifier: Identifier) -> None:
        self._rules = rules
        self._claims = claims
        self._identifier = identifier

    def admit_from_memory(self, passage: Passage) -> bool:
        """False if the database must be asked, in which case nothing is decided yet."""
        now = clock.now()
        if claim := self._match(passage):
            passage.facts = self._identifier.warm(claim, now)
            if passage.facts is None:
                return False
        self._decide(passage, now)
        if passage.facts is not None:
            self._identifier.note_use(passage.facts, now, was_warm=True)
        return True

    async def admit(self, passage: Passage) -> None:
        if claim := self._match(passage):
            try:
                passage.facts = await self._identifier.identify(claim, passage.ask.address)
            except Refusal as refusal:
                ended = claim.via == "session" and refusal.code.status == 401
                if not (ended and decide.is_optional(passage.steps)):
                    raise
        now = clock.now()
        self._decide(passage, now)
        if passage.facts is not None:
            self._identifier.note_use(passage.facts, now)

    def still_holds(self, passage: Passage, now: float) -> bool:
        """Whether nothing that an open connection was admitted on can have changed."""
        facts = passage.facts
        if passage.gate is not self:
            return False
        if facts is None or not passage.identified:
            return True
        timed = [step for step in passage.steps if step.rule.route.max_age]
        if timed and decide.judge(timed, passage.ask, facts.principal, now):
            return False
        return not facts.stale and is_live(facts, now)

    async def readmit(self, passage: Passage) -> None:
        """Judge an open connection again, as the identity that its app was given."""
        app_name = passage.rule and passage.rule.app_name
        before = passage.facts if passage.identified else None
        claim = self._match(passage)
        if passage.rule is None or passage.rule.app_name != app_name:
            raise Refusal(Code.NO_ROUTE, cause="the address now belongs to another app")
        if before is not None and passage.steps:
            if claim is None:
                raise Refusal(Code.INVALID_AUTH_TOKEN, cause="the credential is no longer known")
            passage.facts = await self._identifier.again(claim, before, passage.ask.address)
        else:
            passage.facts = None
        self._decide(passage, clock.now())
        if passage.facts is not None and not passage.identified:
            raise Refusal(Code.ACCESS_DENIED, cause="the app would no longer be told this user")

    def _match(self, passage: Passage) -> Claim | None:
        """Returns the claim if it has to be verified."""
        ask = passage.ask
        steps = self._rules.match(ask)
        passage.gate = self
        passage.rule = steps[0].rule
        if denial := decide.screen(steps, ask):
            raise denial.refusal()
        passage.steps = decide.guarded(steps, ask)
        claim = passage.claim = self._claims.read(ask.headers)
        if claim is None or not passage.steps:
            return None
        if claim.basic and not all(step.rule.route.basic for step in passage.steps):
            message = "This address does not take Basic. Send the token as a Bearer token."
            raise Refusal(Code.INVALID_AUTH_TOKEN, message)
        return claim

    def _decide(self, passage: Passage, now: float) -> None:
        ask, claim, facts = passage.ask, passage.claim, passage.facts
        if claim is not None and facts is not None and (claim.via == "session" or claim.basic):
            for step in passage.steps:
                check_origin(ask, step.method, step.rule.app.trusted_origins)
        denial, told = decide.decide(passage.steps, ask, facts.principal if facts else None, now)
        if denial is not None:
            raise denial.refusal()
        passage.identified = told is not None
