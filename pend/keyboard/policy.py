"""Which text may be typed. Keys go to whatever has the focus, which may be a shell."""

from pend.protocol import TextFinal

MAX_AGE_S = 10
MAX_CHARACTERS = 2000


def objection(final: TextFinal, now: float, browser: bool) -> str | None:
    """Why not to type this, in words that do not repeat the text; None if there is no reason.

    A secret needs no rule here: the daemon never publishes one.
    """
    if final.rejected:
        return "the reading was rejected"
    if not final.text.isprintable():  # Leaving a character out could change what the rest means.
        return "it holds a control character or an invisible one"
    if len(final.text) > MAX_CHARACTERS:
        return f"it has over {MAX_CHARACTERS} characters"
    return objection_to_source(final, now, browser)


def objection_to_source(final: TextFinal, now: float, browser: bool) -> str | None:
    """Why no key may be pressed for this writing, whatever it says. This holds for gestures too."""
    if final.region is not None:
        return "it belongs to an application's form"
    if final.source != "tablet" and not (browser and final.source == "browser"):
        return "it was not written on the tablet (see --browser)"
    if now - final.time > MAX_AGE_S:
        return f"it is over {MAX_AGE_S} s old, and the focus may have moved"
    return None
