"""The sessions and requests that need the store."""

from pend import shapes, signature
from pend.daemon.session import Host
from pend.daemon.shape_session import ShapeHandlers
from pend.daemon.signing.handlers import SigningHandlers
from pend.daemon.store.link import StoreLink


def install(host: Host) -> None:
    """The store opens in its own thread. If it cannot, that is logged and retried, and text is read all the same."""
    link = StoreLink(host)
    SigningHandlers(host, link)
    ShapeHandlers(host, link)
    signature.warm_up()
    shapes.warm_up()
