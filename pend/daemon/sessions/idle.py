"""The session of a daemon that publishes nothing until it is asked to."""

from pend.daemon.sessions.session import Session
from pend.daemon.transport.replies import Reply


class IdleSession(Session):
    """It drops all ink."""

    mode = "idle"
    private = True

    def finish(self) -> Reply:
        return {"written": False}
