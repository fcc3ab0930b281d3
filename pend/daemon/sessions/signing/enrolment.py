"""The `enroll` session: signatures are judged one by one, and the template is on the disk before anyone is told."""

from collections import deque
from functools import partial

import structlog

from pend.daemon.sessions.session import Host
from pend.daemon.sessions.signing.session import SignatureSession
from pend.daemon.sessions.signing.take import Take
from pend.daemon.sessions.store_link import StoreLink, reason_of
from pend.ink import Ink
from pend.protocol import EnrollDone, EnrollProgress
from pend.protocol.requests import Enroll
from pend.signature import enroll, judge
from pend.store import Store, users
from pend.store.audit import Origin
from pend.store.names import canonical

log = structlog.get_logger()

MAX_REFUSALS = 20
DOUBTS_ABOUT_THE_FIRST = 3
"""If this many in a row are unlike a lone first signature, that one was the odd one."""


class Enrolment(SignatureSession):
    """The pen may run ahead of the judge: what it gives waits its turn."""

    mode = "enroll"
    conceals = True
    user: str

    def __init__(self, host: Host, link: StoreLink, request: Enroll, looks_like_another: bool) -> None:
        super().__init__(host, link, canonical(request.user))
        self._request = request
        self._warning = "another user has a name that looks the same" if looks_like_another else None
        self._references: list[Ink] = []
        self._waiting: deque[Take | str] = deque()
        """Signatures, and the reasons why there were none, in order. The first is with the judge."""
        self._refusals = 0
        self._doubts = 0

    def signed(self, take: Take) -> None:
        self._queue(take)

    def spoilt(self, reason: str) -> None:
        self._queue(reason)

    def refuse(self, reason: str) -> None:
        if not self.concluded:
            self.note_refusal(reason)
            self._publish(reason)

    def _queue(self, item: Take | str) -> None:
        self.wait_for_signature()
        self._waiting.append(item)
        if len(self._waiting) > self.rule.references + MAX_REFUSALS:
            self.refuse("too_many_refusals")
        elif len(self._waiting) == 1:
            self._judge_next()

    def _judge_next(self) -> None:
        if not self._waiting or not self.listening:
            return
        item = self._waiting[0]
        if isinstance(item, str):
            self._judged(item)
        elif self._references and item.source != self.source:
            self._judged("other_source")
        else:
            self.host.offload(partial(judge, item.ink(), list(self._references)), self._judged, self._fail)

    def _judged(self, reason: str | None) -> None:
        if not self.listening:
            return
        item = self._waiting.popleft()
        if reason is None and isinstance(item, Take):
            self._references.append(item.ink())
            self.source = item.source
        else:
            self._refusals += 1
        self._doubts = self._doubts + 1 if reason == "unlike_others" else 0
        if self._doubts == DOUBTS_ABOUT_THE_FIRST and len(self._references) == 1:
            self._references, self._doubts = [], 0
        have, need = len(self._references), self.rule.references
        self.host.publish(EnrollProgress(self._request.user, have, need, reason, self.source), self)
        if have == need:
            self.stop_listening()
            keep = partial(_keep, self.user, self._references, self._request.replace, self.origin())
            self.link.run(keep, self._publish, self._fail)
        elif self._refusals == MAX_REFUSALS:
            self.refuse("too_many_refusals")
        self._judge_next()

    def _fail(self, error: Exception) -> None:
        self.refuse(reason_of(error))

    def _publish(self, reason: str | None) -> None:
        if self.concluded:
            return
        have, need = len(self._references), self.rule.references
        done = EnrollDone(self._request.user, have, need, reason, self.source, reason is None, self._warning)
        self.host.publish(done, self)
        self._references, self._waiting = [], deque()
        self.conclude()
        self.count_outcome("enrolments", "enrolments_failed", reason)
        log.info("enrolment", session=self.id, enrolled=reason is None, reason=reason, source=self.source)


def _keep(user: str, references: list[Ink], replace: bool, origin: Origin, store: Store) -> None:
    template = enroll(references)
    users.enroll(store, user, template.to_bytes(), template.fingerprints, replace, origin)
