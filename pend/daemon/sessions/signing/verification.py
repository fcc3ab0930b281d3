"""The `verify` session: one signature, one decision. The only way to an acceptance is through `attempts.settle`."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import structlog

from pend.daemon.config import SignatureSettings
from pend.daemon.sessions.session import Host
from pend.daemon.sessions.signing.receipts import ReceiptSigner
from pend.daemon.sessions.signing.session import OneSignatureSession
from pend.daemon.sessions.signing.take import Take
from pend.daemon.sessions.store_link import StoreLink, reason_of
from pend.errors import InputError
from pend.ink import Ink
from pend.protocol import VerifyDecision
from pend.protocol.requests import Verify
from pend.receipts.ink import as_line, digest, rounded
from pend.signature import Decision, Template, Verifier, fingerprint, is_replay, update
from pend.signature.verifier import VERIFIER_VERSION, prepare
from pend.store import Store, StoreError, attempts
from pend.store.attempts import Account, Outcome, Signed, Verdict
from pend.store.audit import Origin
from pend.store.names import canonical

log = structlog.get_logger()


@dataclass(frozen=True)
class _Claimed:
    """The person whom the signer claims to be."""

    account: Account
    template: Template


class _Settled(NamedTuple):
    decision: Decision
    outcome: Outcome | None = None
    ink_digest: str | None = None


class Verification(OneSignatureSession):
    """The user is fetched while they sign. Ink that comes sooner is kept, and scored when they are there."""

    mode = "verify"
    conceals = True
    user: str

    def __init__(self, host: Host, link: StoreLink, signer: ReceiptSigner, request: Verify) -> None:
        super().__init__(host, link, canonical(request.user), request.idle_ms)
        self._signer = signer
        self._request = request
        self._claimed: _Claimed | None = None
        self._verifier: Verifier | None = None
        self._whole: Take | None = None
        self._ended: float | None = None

    def open(self) -> None:
        """Start work, once the session has its id."""
        if self.host.connected or self.host.config.pad.enabled:
            self.link.run(partial(self._fetch, origin=self._origin()), self._fetched, self._fail)
        else:
            self.refuse("unplugged")

    def begun(self, take: Take) -> None:
        self.source = take.source
        if self._claimed:
            self._verifier = Verifier(self._claimed.template, take.channels, take.hz, self.rule.operating_point)
            take.follow(self._verifier)

    def signed(self, take: Take) -> None:
        self.stop_listening()
        self._whole, self._ended = take, time.monotonic()
        if self._verifier:
            self._judge(self._verifier)

    def refuse(self, reason: str) -> None:
        if not self.concluded:
            self.note_refusal(reason, self._request)
            self._publish(Outcome(reason))

    def _origin(self) -> Origin:
        return self.origin(self._request)

    def _fail(self, error: Exception) -> None:
        self.refuse(reason_of(error))

    def _fetch(self, store: Store, origin: Origin) -> _Claimed | Outcome:
        """In the store's thread, which also builds the person's models."""
        if self.concluded:  # As in a flood of requests, each replacing the last.
            return Outcome("replaced")
        account = attempts.begin(store, self.user, origin)
        if isinstance(account, Outcome):
            return account
        try:
            template = Template.from_bytes(account.template)
        except InputError as error:
            raise StoreError("store_damaged", f"the template of {self.user!r}: {error}") from None
        prepare(template)
        return _Claimed(account, template)

    def _fetched(self, found: _Claimed | Outcome) -> None:
        if self.concluded:
            return
        if isinstance(found, Outcome):
            self._publish(found)
            return
        self._claimed = found
        try:
            if take := self._whole or self.take:
                self.begun(take)
            if self._whole and self._verifier:
                self._judge(self._verifier)
        except Exception as error:
            self._fail(error)

    def _judge(self, verifier: Verifier) -> None:
        assert self._claimed is not None
        signed = Signed(self._request.document, keep_days=self.host.config.receipts.keep_ink_days)
        work = partial(_settle, verifier, self._claimed.account, self.rule, self._origin(), signed)
        self.link.run(work, partial(self._settled, self._claimed, verifier), self._fail)

    def _settled(self, claimed: _Claimed, verifier: Verifier, settled: _Settled) -> None:
        decision, outcome, ink_digest = settled
        if outcome is None or self.concluded:
            self.refuse(decision.reason or "invalid")
            return
        self._publish(outcome, decision.score, ink_digest)
        if outcome.reason is None and self.rule.update and self.source == "tablet":
            self.link.run(partial(_refresh, claimed, verifier.ink, self._origin()), lambda _: None, reason_of)

    def _publish(self, outcome: Outcome, score: float | None = None, ink_digest: str | None = None) -> None:
        accepted = outcome.reason is None
        shown = self.rule.publish_score and outcome.reason in (None, "mismatch")
        claims = {"ink": ink_digest, "operating_point": self.rule.operating_point, "verifier": VERIFIER_VERSION}
        user, said = self._request.user, outcome.reason or "accepted"
        decision = VerifyDecision(
            user=user,
            accepted=accepted,
            reason=outcome.reason,
            nonce=self._request.nonce,
            source=self.source,
            score=score if shown else None,
            locked_s=round(outcome.locked_s, 3),
            receipt=self._signer.sign(self, self._request, user, said, self.source, **claims),
        )
        self.host.publish(decision, self)
        self._claimed = self._verifier = self._whole = None
        self.conclude()
        self.count_outcome("signatures_accepted", "signatures_refused", outcome.reason)
        if self._ended is not None:
            self.host.observe("decision", time.monotonic() - self._ended)
        log.info("decision", session=self.id, accepted=accepted, reason=outcome.reason, source=self.source)


def _settle(
    verifier: Verifier, account: Account, rule: SignatureSettings, origin: Origin, signed: Signed, store: Store
) -> _Settled:
    """Ink that was never compared, such as a dot, taught nobody anything: it has no outcome and counts no failure."""
    decision = verifier.decide()
    if not decision.accepted and decision.reason != "mismatch":
        return _Settled(decision)
    ink = verifier.ink
    named = rounded(ink)
    signed = replace(signed, digest=digest(named), ink=as_line(named) if signed.keep_days else None)
    verdict = Verdict(None if decision.accepted else "mismatch", fingerprint(ink), is_replay)
    return _Settled(decision, attempts.settle(store, account, verdict, rule, origin, signed), signed.digest)


def _refresh(claimed: _Claimed, ink: Ink, origin: Origin, store: Store) -> None:
    if updated := update(claimed.template, ink):
        attempts.refresh(store, claimed.account, updated.to_bytes(), origin)
