"""The requests about signatures and their users."""

from functools import partial

import structlog

from pend.daemon.sessions.session import Host
from pend.daemon.sessions.signing.capture import CaptureSession
from pend.daemon.sessions.signing.enrolment import Enrolment
from pend.daemon.sessions.signing.receipts import ReceiptSigner
from pend.daemon.sessions.signing.verification import Verification
from pend.daemon.sessions.store_link import StoreLink
from pend.daemon.transport.replies import Later, Reply
from pend.protocol import RequestError
from pend.protocol.requests import Capture, DeleteUser, Enroll, EraseUser, GetUser, UnlockUser, Verify
from pend.store import Store, rights, users
from pend.store.audit import Origin
from pend.store.names import canonical

log = structlog.get_logger()


class SigningHandlers:
    def __init__(self, host: Host, link: StoreLink, signer: ReceiptSigner) -> None:
        self._host = host
        self._link = link
        self._signer = signer

    def enroll(self, request: Enroll) -> Later:
        """Ask the store first, so that nobody signs five times in vain."""

        def check(store: Store) -> list[str]:
            if users.find(store, request.user) and not request.replace:
                raise users.exists(request.user)
            return users.look_alikes(store, request.user)

        def start(look_alikes: list[str]) -> Reply:
            session = Enrolment(self._host, self._link, request, bool(look_alikes))
            reply: Reply = {"session": self._host.start(session), "need": session.rule.references}
            if look_alikes:
                log.warning("the name being enrolled looks like another user's", session=session.id)
                reply["warning"] = f"{request.user!a} looks like {', '.join(map(ascii, look_alikes))}, who is enrolled"
            return reply

        return self._link.later(check, start)

    def verify(self, request: Verify) -> Reply:
        self._check_key(needed=request.document is not None)
        session = Verification(self._host, self._link, self._signer, request)
        self._host.start(session)
        session.open()
        return {"session": session.id}

    def capture(self, request: Capture) -> Reply:
        self._check_key(needed=True)
        session = CaptureSession(self._host, self._link, self._signer, request)
        reply = self._host.start_secret(session)
        session.open()
        return reply

    def _check_key(self, needed: bool) -> None:
        if not self._signer.can_sign() and needed:
            raise RequestError("no_receipt_key", "the kiosk's receipt key cannot be read or made; the log says why")

    def get_user(self, request: GetUser) -> Later:
        return self._link.later(lambda store: users.find(store, request.user), _describe)

    def delete_user(self, request: DeleteUser) -> Later:
        return self._link.later(partial(users.delete, user=request.user, origin=self._origin()))

    def erase_user(self, request: EraseUser) -> Later:
        name = canonical(request.user)

        def erased(rows: int) -> Reply:
            self._host.forget_users(lambda user, _: canonical(user) == name)
            return {"rows": rows}

        return self._link.later(partial(rights.erase, user=name, origin=self._origin()), erased)

    def unlock_user(self, request: UnlockUser) -> Later:
        return self._link.later(partial(users.unlock, user=request.user, origin=self._origin()))

    def _origin(self) -> Origin:
        return Origin("request", actor=self._host.actor)


def _describe(user: users.User | None) -> Reply:
    return {"enrolled": user is not None, "locked_s": round(user.locked_s, 3) if user else 0.0}
