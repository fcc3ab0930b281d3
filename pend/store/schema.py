"""The tables, as the steps that build them. A released step never changes: a later one alters what it made."""

from pend.store.database import Database
from pend.store.errors import StoreError

MIGRATIONS: list[list[str]] = [
    [
        # One row. New secrets are sealed under `key_id`.
        "CREATE TABLE pend_store (version INTEGER NOT NULL, key_id TEXT NOT NULL)",
        "INSERT INTO pend_store VALUES (0, '')",
        # `enrolment` is new at each enrolment. `revision` is the number of the user's latest fingerprint.
        """CREATE TABLE pend_users (
            name {name} PRIMARY KEY,
            enrolment TEXT NOT NULL,
            enrolled DOUBLE PRECISION NOT NULL,
            revision BIGINT NOT NULL DEFAULT 0,
            failures INTEGER NOT NULL DEFAULT 0,
            lockouts INTEGER NOT NULL DEFAULT 0,
            locked_at DOUBLE PRECISION NOT NULL DEFAULT 0,
            lock_s DOUBLE PRECISION NOT NULL DEFAULT 0
        )""",
        # Everything that comes of ink: templates, fingerprints and shape libraries.
        """CREATE TABLE pend_secrets (
            owner {name} NOT NULL,
            kind {name} NOT NULL,
            number BIGINT NOT NULL,
            sealed {blob} NOT NULL,
            PRIMARY KEY (owner, kind, number)
        )""",
        "CREATE INDEX pend_libraries ON pend_secrets (owner) WHERE kind = 'library'",
        # `id` is made by the writer, so that a row that is written or imported twice is kept once.
        """CREATE TABLE pend_audit (
            position {serial},
            id TEXT NOT NULL UNIQUE,
            time DOUBLE PRECISION NOT NULL,
            action TEXT NOT NULL,
            name {name},
            reason TEXT,
            kiosk TEXT NOT NULL,
            source TEXT,
            session TEXT,
            nonce TEXT
        )""",
        "CREATE INDEX pend_audit_by_name ON pend_audit (name, position)",
    ],
    # This step only adds, and every new column may be left out, so the first release can go on beside it.
    [
        # Who asked, and what about; then the row's place in a chain, which `chain` explains.
        "ALTER TABLE pend_audit ADD COLUMN actor TEXT",
        "ALTER TABLE pend_audit ADD COLUMN detail TEXT",
        "ALTER TABLE pend_audit ADD COLUMN chain INTEGER",
        "ALTER TABLE pend_audit ADD COLUMN number BIGINT",
        "ALTER TABLE pend_audit ADD COLUMN previous {blob}",
        "ALTER TABLE pend_audit ADD COLUMN salt {blob}",
        "ALTER TABLE pend_users ADD COLUMN behind_s DOUBLE PRECISION NOT NULL DEFAULT 0",
        # How the name looks, where that is not the name itself.
        "ALTER TABLE pend_users ADD COLUMN likeness {name}",
        "CREATE INDEX pend_users_by_likeness ON pend_users (likeness) WHERE likeness IS NOT NULL",
        # The seals of the trail, the kiosks' public keys, and signed ink, which alone has `name` and `expires`.
        """CREATE TABLE pend_evidence (
            owner {name} NOT NULL,
            kind {name} NOT NULL,
            number BIGINT NOT NULL,
            sealed {blob} NOT NULL,
            name {name},
            expires DOUBLE PRECISION,
            PRIMARY KEY (owner, kind, number)
        )""",
        "CREATE INDEX pend_evidence_by_name ON pend_evidence (name) WHERE name IS NOT NULL",
        "CREATE INDEX pend_evidence_by_expiry ON pend_evidence (expires) WHERE expires IS NOT NULL",
        "CREATE INDEX pend_receipt_keys ON pend_evidence (owner) WHERE kind = 'receipt-key'",
        """CREATE TABLE pend_erasures (
            mark {name} PRIMARY KEY,
            deleted DOUBLE PRECISION NOT NULL,
            erased DOUBLE PRECISION
        )""",
        "CREATE INDEX pend_erasures_by_time ON pend_erasures (erased) WHERE erased IS NOT NULL",
    ],
]


def version(database: Database) -> int:
    """How many steps the database has had."""
    if not database.has_table("pend_store"):
        return 0
    rows = database.execute("SELECT version FROM pend_store")
    if len(rows) != 1:
        raise StoreError("store_damaged", f"{database.name}: damaged, and left as it is: it has no schema version")
    refuse_newer(database, rows[0][0])
    # While a fleet is being upgraded it has had the second step, and says 1 for the sake of older kiosks.
    return 2 if rows[0][0] == 1 and database.has_table("pend_evidence") else int(rows[0][0])


def refuse_newer(database: Database, found: int) -> None:
    if found > len(MIGRATIONS):
        message = f"has schema version {found}; this pend knows up to {len(MIGRATIONS)}: upgrade pend"
        raise StoreError("store_unavailable", f"{database.name}: {message}")


def migrate(database: Database) -> None:
    """Take the missing steps, inside the caller's exclusive transaction: all of them, or none."""
    for step in MIGRATIONS[version(database) :]:
        for statement in step:
            database.execute(statement.format_map(database.dialect))
    database.execute("UPDATE pend_store SET version = ?", [len(MIGRATIONS)])
