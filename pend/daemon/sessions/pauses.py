"""How long a pause ends a piece of writing, where no `idle_ms` was given."""

from pend.text import Field
from pend.text.fields.automaton import NOWHERE

PROSE_S = 0.9
"""Free text loses nothing by coming in pieces, so it comes promptly."""
CHARACTER_S = 1.2
"""Time enough to cross a t, and short enough to write one character after another."""
COMPLETE_S = 2.2
"""Even an entry that looks complete outlasts a hesitation of two seconds: its last character may lack a stroke."""
ENTRY_S = 3.0
"""People look at a card or a note in the middle of an entry."""
UNFINISHED_S = 6.0


def is_entry(field: Field) -> bool:
    """Whether a part of the writing would pass for the whole. Only free text is safe from that."""
    return field.name != "text"


def usual_pause(field: Field) -> float:
    if not is_entry(field):
        return PROSE_S
    return CHARACTER_S if field.kind == "character" else ENTRY_S


def pause_after(written: str, field: Field) -> float:
    """The pause that ends a writing which so far spells `written`."""
    if not is_entry(field) or field.kind == "character":
        return usual_pause(field)
    automaton = field.automaton
    state = automaton.walk(written)
    if state == NOWHERE or not field.interpret(written).valid:
        return UNFINISHED_S
    following = [automaton.alphabet[symbol] for symbol, _, _ in automaton.arcs(state)]
    # An amount that has its cents can still take a currency, but that changes no value.
    goes_on = any(map(str.isdigit, following)) if field.name == "amount" else bool(following)
    return ENTRY_S if goes_on else COMPLETE_S
