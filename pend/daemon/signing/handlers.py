"""The requests about signatures and their users."""

from pend.daemon.session import Host, Later, Reply
from pend.daemon.signing.enrolment import Enrolment
from pend.daemon.signing.verification import Verification
from pend.daemon.store import Store, users
from pend.daemon.store.audit import REQUEST
from pend.daemon.store.link import StoreLink
from pend.protocol.requests import DeleteUser, Enroll, GetUser, UnlockUser, Verify


class SigningHandlers:
    """Making this registers them."""

    def __init__(self, host: Host, link: StoreLink) -> None:
        self._host = host
        self._link = link
        host.handle(Enroll, self._enroll)
        host.handle(Verify, self._verify)
        host.handle(GetUser, lambda request: link.later(lambda store: users.find(store, request.user), _describe))
        host.handle(DeleteUser, lambda request: link.later(lambda store: users.delete(store, request.user, REQUEST)))
        host.handle(UnlockUser, lambda request: link.later(lambda store: users.unlock(store, request.user, REQUEST)))

    def _enroll(self, request: Enroll) -> Later:
        """Ask the store first, so that nobody signs five times in vain."""

        def check(store: Store) -> None:
            if users.find(store, request.user) and not request.replace:
                raise users.exists(request.user)

        def start(_: None) -> Reply:
            session = Enrolment(self._host, self._link, request)
            return {"session": self._host.start(session), "need": session.rule.references}

        return self._link.later(check, start)

    def _verify(self, request: Verify) -> Reply:
        session = Verification(self._host, self._link, request)
        self._host.start(session)
        session.open()
        return {"session": session.id}


def _describe(user: users.User | None) -> Reply:
    return {"enrolled": user is not None, "locked_s": round(user.locked_s, 3) if user else 0.0}
