"""Receipts: the kiosk's signed word that some ink was written for some document. docs/receipts.md has the format.

`keys` holds the kiosk's keys, `jws` signs and checks, `ink` digests and draws a signature, and `pdf` seals a document.
"""
