"""What the store holds about one person, in a form that they can read."""

import base64
import json
from typing import Any

import msgspec

from pend.ink.jsonl import to_record
from pend.signature import Template
from pend.store.rights import Holdings

VERSION = 1


def describe(user: str, held: Holdings) -> dict[str, Any]:
    """Times are seconds since 1970, and each ink is as a line of an ink file."""
    references = Template.from_bytes(held.template).references if held.template else ()
    return {
        "format": "pend user",
        "version": VERSION,
        "user": user,
        "enrolment": held.user and msgspec.to_builtins(held.user),
        "references": [to_record(ink) for ink in references],
        "fingerprints": {
            kind: [base64.b64encode(mark).decode() for mark in marks] for kind, marks in held.fingerprints.items()
        },
        "signatures": [msgspec.structs.asdict(signed) | {"ink": json.loads(signed.ink)} for signed in held.signatures],
        "audit": msgspec.to_builtins(held.trail),
    }
