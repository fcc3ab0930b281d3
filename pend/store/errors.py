"""The ways in which the store fails."""

from typing import Literal, get_args

from pend.errors import PendError

Reason = Literal["store_unavailable", "store_full", "store_damaged", "wrong_key"]
STORE_REASONS = get_args(Reason)


class StoreError(PendError):
    """The store could not do what was asked. `reason` is the code that clients see; the message is for the operator."""

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(message)
        self.reason = reason


class UnfitDataError(StoreError):
    """The database works, and will not take these very values."""


class NoStoreError(StoreError):
    """Nothing has made the store yet."""

    def __init__(self, place: object) -> None:
        super().__init__("store_unavailable", f"{place}: no store is there yet; the daemon's first run makes one")


class RefusedError(PendError):
    """The store works, and its contents rule the request out. `reason` is the code that clients see."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason
