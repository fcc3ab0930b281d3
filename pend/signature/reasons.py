"""Why a signature is refused."""

REASONS = {
    "mismatch": "the signature is not like the person's references",
    "too_short": "the signature is too short to protect anyone",
    "too_simple": "the signature is too simple to protect anyone",
    "too_long": "the signature takes over 60 seconds or 200 strokes",
    "invalid": "the ink has a value that is no number, or a sample rate outside 10 to 10,000 Hz",
    "copy": "the signature is a copy of another",
    "unlike_others": "the signature is unlike the others",
    "poor_template": "the template has too few usable references: enrol again",
}
"""Each code, and a sentence to show for it."""
