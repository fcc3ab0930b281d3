"""What the daemon remembers: enrolments, lock-outs, presented ink, the audit trail and shape libraries.

`Store` opens a database and its keys. `users`, `attempts`, `audit`, `evidence`, `rights`, `libraries`, `transfer` and
`rotation` are the operations on it, written once for both databases. Templates, fingerprints and ink are opaque bytes
here.
"""

from pend.store.errors import NoStoreError, RefusedError, StoreError
from pend.store.store import Store

__all__ = ["NoStoreError", "RefusedError", "Store", "StoreError"]
