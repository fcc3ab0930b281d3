"""What a handler answers a request with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Reply = dict[str, Any]


@dataclass(frozen=True)
class Later:
    """A reply that needs slow work: `work` runs in the store's thread, then `then` makes the reply on the loop."""

    work: Callable[[], Any]
    then: Callable[[Any], Reply] = dict
