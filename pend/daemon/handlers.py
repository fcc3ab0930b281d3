"""The requests about text sessions and forms, the writing in progress, and browser ink."""

from collections.abc import Callable, Iterable
from functools import partial

from pend.daemon.host import Daemon
from pend.daemon.sessions.form.session import FormSession, prepare_regions
from pend.daemon.sessions.session import Session, Value
from pend.daemon.sessions.text import TextSession
from pend.daemon.sessions.text_models import TextOptions
from pend.daemon.transport.control import Call
from pend.daemon.transport.replies import Later, Reply
from pend.protocol import RequestError
from pend.protocol.requests import Cancel, Feed, Forget, OnWriting, Undo
from pend.store.names import canonical

_UNSPELLABLE_NAMED = 1000


class Handlers:
    """`pend.daemon.wiring` says which request each method answers."""

    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon

    def recognize(self, call: Call) -> None:
        self._prepare(call, partial(self._daemon.models.prepare, call.request), self._start_text)

    def form(self, call: Call) -> None:
        self._prepare(call, partial(prepare_regions, self._daemon.models, call.request), self._start_form)

    def _prepare(self, call: Call, compile_fields: Callable[[], Value], start: Callable[[Call, Value], Reply]) -> None:
        """Compile the fields off the loop, with the pen's input held until the session can start."""
        daemon = self._daemon

        def prepared(options: Value) -> None:
            daemon.answer(call, partial(start, call, options))
            daemon.backlog.release()

        def refused(error: Exception) -> None:
            daemon.control.refuse(call, error)
            daemon.backlog.release()

        daemon.backlog.hold()
        daemon.text_worker.submit(compile_fields, prepared, refused)

    def _start_text(self, call: Call, options: TextOptions) -> Reply:
        daemon = self._daemon
        started = self._start(TextSession(daemon, options, daemon.keep if call.request.secret else None), [options])
        return started | {"unsettled_s": round(daemon.unsettled_s, 1), "withheld": daemon.private_writing.withheld}

    def _start_form(self, call: Call, options: dict[str, TextOptions]) -> Reply:
        daemon = self._daemon
        return self._start(FormSession(daemon, call.request.regions, options, daemon.keep), options.values())

    def _start(self, session: Session, options: Iterable[TextOptions]) -> Reply:
        daemon = self._daemon
        unspellable = [entry for each in options for entry in each.field.unspellable]
        started = daemon.start_secret(session) if session.private else {"session": daemon.start(session)}
        return started | {"unspellable": unspellable[:_UNSPELLABLE_NAMED], "unspellable_count": len(unspellable)}

    def collect(self, call: Call) -> Reply:
        return {"result": self._daemon.secret_results.take(call.caller, call.request.token)}

    def finish(self, call: Call) -> Reply | Later | None:
        daemon = self._daemon
        mid_stroke = daemon.pen.down
        session = self._lifted(call.request)
        reply = daemon.ask_session(session.finish)
        # Only its requester can say that a private writing is whole. Anyone can learn the session's id.
        if session.claim and session.claim.sent(call):
            daemon.private_writing.end(session)
        if isinstance(reply, Later) or isinstance(session, FormSession):  # A form may have several secrets to collect.
            return reply
        if mid_stroke and session.private and isinstance(session, TextSession):
            reply = reply | {"mid_stroke": True}
        session.after_result(partial(daemon.answer, call, partial(self._with_result, call, session, reply)))
        return None

    def _with_result(self, call: Call, session: Session, reply: Reply) -> Reply:
        results = self._daemon.secret_results
        result = results.take(call.caller, call.request.token, session.id, newest=True)
        return reply | {"result": result} if result else reply

    def forget(self, request: Forget) -> Reply:
        if request.user is None:
            self._daemon.forget()
        else:
            name = canonical(request.user)
            self._daemon.forget_users(lambda user, _: canonical(user) == name)
        return {}

    def cancel(self, request: Cancel) -> Reply | Later:
        return self._daemon.ask_session(self._lifted(request).cancel)

    def undo(self, request: Undo) -> Reply | Later:
        return self._daemon.ask_session(self._lifted(request).undo)

    def _lifted(self, request: OnWriting) -> Session:
        """The session that `request` is about, with its open stroke ended."""
        if request.session not in (None, self._daemon.session.id):
            raise RequestError("stale_session", "that session is over")
        self._daemon.pen.lift(ignore_rest=True)
        return self._daemon.session

    def feed(self, request: Feed) -> Reply:
        daemon, pen = self._daemon, self._daemon.pen
        if not daemon.config.pad.enabled:
            raise RequestError("forbidden", "ink from a browser is off: set enabled = true under [pad]")
        if request.session not in (None, daemon.session.id):
            raise RequestError("stale_session", "that session is over")
        if pen.source != "browser" and (pen.down or daemon.session.writing):
            raise RequestError("busy", "someone is writing on the tablet")
        samples = daemon.browser.resample(request.points, request.lift, pen.hz)
        if samples and pen.source != "browser":
            daemon.switch("browser")
        for sample in samples:
            daemon.accept(sample)
        return {"session": daemon.session.id}
