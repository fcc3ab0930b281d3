"""The tags that name languages, such as `de` and `pt-BR`."""

import re

from pend.errors import InputError

_TAG = re.compile(r"([A-Za-z]{2,3})([-_][A-Za-z0-9]{2,8}){0,3}(\.(?i:utf-?8))?")
_SAME_AS = {"nb": "no", "nn": "no", "gsw": "de", "deu": "de", "ger": "de", "eng": "en", "fra": "fr", "fre": "fr"}
_SAME_AS |= {"spa": "es", "ita": "it", "nld": "nl", "dut": "nl", "pol": "pl", "por": "pt", "swe": "sv", "dan": "da"}
_SAME_AS |= {"nor": "no", "fin": "fi"}
"""Other codes of the languages that have models."""


def is_tag(text: str) -> bool:
    """Whether `text` has the form of a language's tag, such as `de` or `pt-BR`."""
    return bool(_TAG.fullmatch(text))


def language_of_tag(tag: str) -> str:
    """`pt` for `pt-BR`."""
    if not (found := _TAG.fullmatch(tag)):
        raise InputError(f"{tag[:40]!r} is not a language's tag, such as de or pt-BR")
    language = found[1].lower()
    return _SAME_AS.get(language, language)
