"""Users' text inside XML."""

import html
import re

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def escape(text: str) -> str:
    """Text that stays text in an element or an attribute. Characters that XML cannot hold become U+FFFD."""
    return html.escape(_FORBIDDEN.sub("\ufffd", text)).replace("\r", "&#13;")
