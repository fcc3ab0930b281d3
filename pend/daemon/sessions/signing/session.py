"""What enrolling and verifying share: taking whole signatures from the pen, and every way in which that can end."""

import time

from pend.daemon.sessions.session import Host, Session
from pend.daemon.sessions.signing.take import Take
from pend.daemon.sessions.store_link import StoreLink
from pend.devices import Sample
from pend.protocol.requests import Signing
from pend.store import audit
from pend.store.audit import Origin

LINGER_S = 10.0


class SignatureSession(Session):
    """Listens for signatures until `stop_listening`, and publishes one result.

    Someone who was asked to sign will do so even though the daemon has refused them already. The text session that
    follows would publish that ink, so after an early result this one lingers, to swallow one piece of writing.
    """

    def __init__(self, host: Host, link: StoreLink, user: str | None, idle_ms: int | None = None) -> None:
        self.host = host
        self.link = link
        self.user = user
        self.actor = host.actor
        self.rule = host.config.signature
        self.private = not self.rule.publish_ink
        self.pause_s = (self.rule.idle_ms if idle_ms is None else idle_ms) / 1000
        self.source = host.source
        self.take: Take | None = None
        """The signature that is being written."""
        self.listening = True
        self.concluded = False
        """Whether the result is out."""
        self._awaits_ink = True
        self._tip_down = False
        self._current = True
        self._deadline = 0.0
        self.wait_for_signature()

    def begun(self, take: Take) -> None:
        """The pen has touched down."""

    def signed(self, take: Take) -> None:
        """A signature is whole."""
        raise NotImplementedError

    def spoilt(self, reason: str) -> None:
        """There is no signature to judge where one was expected."""
        raise NotImplementedError

    def refuse(self, reason: str) -> None:
        """End without success, unless the result is out already."""
        raise NotImplementedError

    def origin(self, request: Signing | None = None) -> Origin:
        return Origin(self.source, self.id, _nonce_text(request.nonce) if request else None, self.actor)

    def note_refusal(self, reason: str, request: Signing | None = None) -> None:
        document = request and request.document
        self.link.note(audit.entry(time.time(), self.mode, self.user, self.origin(request), reason, document=document))

    def count_outcome(self, succeeded: str, refused: str, reason: str | None) -> None:
        self.host.count(succeeded if reason is None else refused)
        if reason is not None:
            self.host.count(f"refused_{reason}")

    def wait_for_signature(self) -> None:
        self._awaits_ink = True
        self._deadline = time.monotonic() + self.rule.timeout_ms / 1000

    def stop_listening(self) -> None:
        """From here on the result is the store's to give: neither the pen nor a client can change it."""
        self.listening, self.take = False, None
        self._awaits_ink = False

    def conclude(self) -> None:
        """The result is out."""
        self.listening, self.take, self.concluded = False, None, True
        self._deadline = time.monotonic() + LINGER_S
        self._leave_if_done()

    def draw(self, samples: list[Sample]) -> None:
        self._tip_down = True
        if not self.listening:
            self.writing, self._awaits_ink = True, False
            self._deadline = time.monotonic() + LINGER_S
            return
        if self.take is None:
            if self.writing:  # The rest of a signature that was spoilt.
                return
            self._begin()
        assert self.take is not None
        self.take.draw(samples)
        if self.take.flaw == "too_long":
            self.take = None
            self.spoilt("too_long")

    def lift(self) -> None:
        if self.take:
            self.take.lift()

    def hover(self, samples: list[Sample]) -> None:
        self._tip_down = False
        if self.take:
            self.take.hover(samples)

    def paused(self) -> None:
        """A pause with the tip still down is the line falling silent."""
        self._end_writing("lost_frames" if self._tip_down else None)

    def interrupted(self) -> None:
        self._end_writing("interrupted")

    def unplugged(self) -> None:
        self._end_writing("unplugged")

    def finish(self) -> None:
        self._end_writing(None)
        if not self.listening:
            self._stop_lingering()

    def undo(self) -> None:
        """A signature with a stroke taken out is nobody's, so it starts again."""
        if self.listening:
            self.take, self.writing = None, False

    def cancel(self) -> None:
        """Someone who is in mid-signature may not have noticed, so the rest of it is swallowed."""
        if self.listening:
            self._awaits_ink = False
            self.refuse("cancelled")
        else:
            self._stop_lingering()

    def close(self, reason: str) -> None:
        self._current = False
        if self.listening:
            self.refuse(reason)

    def failed(self) -> None:
        self.recovers = not self.concluded
        self.refuse("internal_error")

    def tick(self) -> None:
        if time.monotonic() > self._deadline:
            if self.listening:
                self.refuse("timeout")
            elif self.concluded:
                self._stop_lingering()

    def _begin(self) -> None:
        if self._awaits_ink:  # Whoever starts at the last moment has time to finish, but `undo` buys no more.
            self._deadline = time.monotonic() + self.rule.timeout_ms / 1000 + self.pause_s
        self.writing, self._awaits_ink = True, False
        self.take = Take(self.host.source, self.host.channels, self.host.hz)
        self.begun(self.take)

    def _end_writing(self, flaw: str | None) -> None:
        """`flaw` is what cut the writing short, in which case the rest of it may yet come."""
        self._awaits_ink |= self.writing and flaw is not None
        take, self.take, self.writing = self.take, None, False
        if take and (flaw := flaw or take.flaw):
            self.spoilt(flaw)
        elif take:
            self.signed(take)
        self._leave_if_done()

    def _stop_lingering(self) -> None:
        self.writing = self._awaits_ink = False
        self._leave_if_done()

    def _leave_if_done(self) -> None:
        if self.concluded and self._current and not (self.writing or self._awaits_ink):
            self._current = False
            self.host.end(self)


class OneSignatureSession(SignatureSession):
    """Takes one signature, and gives no second try: whatever spoils it is a refusal."""

    def spoilt(self, reason: str) -> None:
        self.refuse(reason)

    def finish(self) -> None:
        if self.listening and self.take is None:
            self.refuse("no_ink")
        super().finish()

    def unplugged(self) -> None:
        if self.listening:
            self.refuse("unplugged")
        super().unplugged()


def _nonce_text(nonce: str | bytes | int | None) -> str | None:
    if nonce is None:
        return None
    return nonce.hex() if isinstance(nonce, bytes) else str(nonce).replace("\0", "\ufffd")
