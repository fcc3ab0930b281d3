"""The requests about signatures and their users."""

from pend.daemon.sessions.session import Host
from pend.daemon.sessions.signing.capture import CaptureSession
from pend.daemon.sessions.signing.enrolment import Enrolment
from pend.daemon.sessions.signing.receipts import ReceiptSigner
from pend.daemon.sessions.signing.verification import Verification
from pend.daemon.sessions.store_link import StoreLink
from pend.daemon.transport.replies import Later, Reply
from pend.protocol import RequestError
from pend.protocol.requests import Capture, DeleteUser, Enroll, GetUser, UnlockUser, Verify
from pend.store import Store, users
from pend.store.audit import REQUEST


class SigningHandlers:
    def __init__(self, host: Host, link: StoreLink, signer: ReceiptSigner) -> None:
        self._host = host
        self._link = link
        self._signer = signer

    def enroll(self, request: Enroll) -> Later:
        """Ask the store first, so that nobody signs five times in vain."""

        def check(store: Store) -> None:
            if users.find(store, request.user) and not request.replace:
                raise users.exists(request.user)

        def start(_: None) -> Reply:
            session = Enrolment(self._host, self._link, request)
            return {"session": self._host.start(session), "need": session.rule.references}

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
        return self._link.later(lambda store: users.delete(store, request.user, REQUEST))

    def unlock_user(self, request: UnlockUser) -> Later:
        return self._link.later(lambda store: users.unlock(store, request.user, REQUEST))


def _describe(user: users.User | None) -> Reply:
    return {"enrolled": user is not None, "locked_s": round(user.locked_s, 3) if user else 0.0}
