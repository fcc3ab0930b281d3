"""The one place where the daemon's parts are joined: who answers each request, and what runs on the clock."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pend.daemon.config import Config
from pend.daemon.handlers import Handlers
from pend.daemon.host import Daemon
from pend.daemon.sessions.reading.reader import Reader
from pend.daemon.sessions.shapes import ShapeHandlers
from pend.daemon.sessions.signing.handlers import SigningHandlers
from pend.daemon.sessions.signing.receipts import ReceiptSigner
from pend.daemon.sessions.store_link import StoreLink
from pend.daemon.sessions.store_upkeep import StoreUpkeep
from pend.daemon.status import StatusReport
from pend.daemon.transport.control import Handler
from pend.daemon.transport.replies import Later, Reply
from pend.daemon.transport.sockets import Sockets
from pend.devices import Device
from pend.protocol import forms, requests


@dataclass(frozen=True)
class Wiring:
    daemon: Daemon
    status: Callable[[], Reply]
    every_second: tuple[Callable[[], object], ...]
    """These run on the loop, whatever the session."""
    after_reload: Callable[[], object]
    """This runs on the loop, with the new configuration in force."""
    at_stop: Callable[[], object]
    """This runs in the store's thread, after all other work."""


def wire(config: Config, sockets: Sockets, device: Device) -> Wiring:
    """The store opens in its own thread. If it cannot, that is logged and retried, and text is read all the same."""
    daemon = Daemon(config, sockets, device)
    link = StoreLink(daemon)
    signer = ReceiptSigner(daemon)
    upkeep = StoreUpkeep(daemon, link, signer)
    status = StatusReport(daemon, upkeep, signer)
    writing, signing, shapes = Handlers(daemon), SigningHandlers(daemon, link, signer), ShapeHandlers(daemon, link)
    reader = Reader(daemon.control, daemon.publisher, daemon.mailbox, lambda: daemon.models.settings)
    daemon.control.serve(
        {
            requests.Status: lambda _: status(),
            requests.Replay: _plain(daemon.publisher.missed_results),
            requests.Recognize: writing.recognize,
            forms.Form: writing.form,
            forms.Read: reader.read,
            requests.Collect: writing.collect,
            requests.Finish: writing.finish,
            requests.Cancel: _plain(writing.cancel),
            requests.Undo: _plain(writing.undo),
            requests.Forget: _plain(writing.forget),
            requests.Feed: _plain(writing.feed),
            requests.Enroll: _plain(signing.enroll),
            requests.Verify: _plain(signing.verify),
            requests.Capture: _plain(signing.capture),
            requests.GetUser: _plain(signing.get_user),
            requests.DeleteUser: _plain(signing.delete_user),
            requests.EraseUser: _plain(signing.erase_user),
            requests.UnlockUser: _plain(signing.unlock_user),
            requests.Shapes: _plain(shapes.recognize),
            requests.TeachShape: _plain(shapes.teach),
            requests.ListShapes: _plain(shapes.list_labels),
            requests.RemoveShape: _plain(shapes.remove),
        }
    )
    every_second = (
        daemon.publisher.forget_old,
        daemon.secret_results.forget_old,
        daemon.renew_default,
        link.tick,
        upkeep.tick,
    )
    return Wiring(daemon, status, every_second, after_reload=signer.read_key, at_stop=link.stop)


def _plain(method: Callable[[Any], Reply | Later]) -> Handler:
    """The handler for a method that needs the request alone, and not who sent it."""
    return lambda call: method(call.request)
