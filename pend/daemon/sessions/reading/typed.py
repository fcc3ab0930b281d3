"""The value of text that was typed, and not written.

People type when the pen has failed them. So where a field allows it, they may type what the model cannot read.
"""

import unicodedata

from pend.protocol import TextFinal
from pend.text import Field
from pend.text.fields import Reading
from pend.text.fields.values import gaps_mark_thousands
from pend.text.language.spelling import composed, plain


def check_typed(typed: str, field: Field, lexicon: list[str] | None) -> TextFinal:
    text = composed(" ".join(typed.split()))
    reading = _interpret(text, field, lexicon or [])
    valid = reading.valid and bool(text) and text.isprintable()
    return TextFinal(
        reading.text if valid else text,
        float(valid),
        rejected=not valid,
        value=reading.value if valid else None,
        ambiguous=reading.ambiguous,
        reason=None if valid else "invalid",
        source="browser",
        ended_by="finish",
    )


def _interpret(text: str, field: Field, lexicon: list[str]) -> Reading:
    reading = field.interpret(text)
    if field.name == "amount" and not gaps_mark_thousands(text):  # The grammar allows for a pen's uneven spacing.
        return Reading(text, None, valid=False)
    if reading.valid:
        return reading
    if field.name == "text":
        return Reading(text, text)
    if field.name == "name":  # Any script's letters and accents stand where a name may have a letter.
        shape = "".join("a" if unicodedata.category(each)[0] in "LM" else each for each in text.replace("\u2019", "'"))
        return Reading(text, text, valid=field.interpret(shape).valid)
    bare = plain(text).casefold()
    matches = [text] if text in lexicon else [entry for entry in lexicon if plain(entry).casefold() == bare]
    return Reading(matches[0], matches[0]) if len(matches) == 1 else reading
