"""From the chosen reading to a result: its confidence, whether to reject it and why, and its words."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import pairwise

import numpy as np

from pend.layout.line import DELETED
from pend.text import characters
from pend.text.attempt import Attempt
from pend.text.fields import Field
from pend.text.fields.values import gaps_mark_thousands
from pend.text.ranking import closed_up
from pend.text.result import Alternative, Character, Result, Word
from pend.text.weighing import Verdict

REJECT_BELOW = 0.5
NUMBERS_BELOW = 0.85
"""A wrong number does more harm than a wrong word, and nobody can see that it is wrong."""
NAMES_BELOW = 0.7
"""A misread name is mostly another name, which no later reader can tell from the right one."""
CORRECTED_BELOW = 0.7
"""A doubtful word with a correction in it has mostly kept some of the ink that was meant to go."""
LINE_BELOW, LINE_WORDS = 0.1, 12
"""By default prose is also rejected if its confidence for so many words, about a line, is under the first."""
CLEAR_BELOW = 0.6
"""And any writing is, if it is less sure than this what a line's corrections mean."""
MAX_ALTERNATIVES = 5
_SECOND_LINE = 0.2
"""The chance that an amount on two lines is one amount, and not two tries."""
_SPLIT_AMOUNT = 0.3
"""The chance that `12 50` means 1250."""
_GAP, _GAP_RATIO = 0.6, 2.0
"""A gap in an amount is wider than this share of a digit's height, and than so many times its usual spacing."""
_TRACED_ODDS = 0.4
"""Multiplies the odds of a reading from a scan, where strokes in a wrong order can make another word quite well.

It was chosen on the first 300 words of `python -m benchmarks.scan_words`, so that none that was mostly wrong passed.
"""


def judge(
    verdict: Verdict, field: Field, strokes: Sequence[np.ndarray], reject_below: float | None, traced: bool = False
) -> Result:
    attempt = verdict.attempt
    aside: dict[str, list[int]] = {}
    for index, why in sorted((stroke.index, why) for line in attempt.lines for stroke, why in line.aside.items()):
        aside.setdefault(why, []).append(index)
    if not attempt.placements:
        return Result(set_aside=aside)
    text, value, ambiguous, _ = attempt.best.reading
    if not attempt.evidence:
        return Result(text, words=_words(attempt, strokes, 0.0, []), reason="invalid", set_aside=aside)
    clarity = verdict.share * attempt.clarity
    if field.name == "amount" and sum(bool(line.placements) for line in attempt.lines) > 1:
        clarity *= _SECOND_LINE
    confidence = attempt.confidence * clarity
    deleted = [strokes[index] for why in DELETED for index in aside.get(why, [])]
    if field.name == "amount" and _is_split(_words(attempt, strokes, 0.0, []), deleted):
        confidence *= _SPLIT_AMOUNT
    if traced:
        confidence *= _TRACED_ODDS / (1 - confidence + _TRACED_ODDS * confidence)
    others = _alternatives(verdict, confidence)
    reason = None
    if _too_low(confidence, clarity, text, field, attempt, reject_below):
        unread = attempt.evidence.left_out or attempt.evidence.unread > 0
        reason = (
            "unclear_correction"
            if clarity < max(attempt.confidence, CLEAR_BELOW)
            else "unread_ink"
            if unread
            else "low_confidence"
        )
    words = _words(attempt, strokes, confidence, others)
    return Result(text, confidence, bool(reason), others[:MAX_ALTERNATIVES], words, value, ambiguous, reason, aside)


def _is_split(words: list[Word], deleted: list[np.ndarray]) -> bool:
    """Whether an amount has a gap that marks no thousands. The ink must show it, as a reading seldom has the space.

    The room that deleted ink takes is no gap.
    """
    spans = [(stroke[:, 0].min(), stroke[:, 0].max()) for stroke in deleted]
    written = [character for word in words for character in word.characters]
    gaps = {
        place: right.box[0] - left.box[2]
        for place, (left, right) in enumerate(pairwise(written))
        if left.text.isdigit() and right.text.isdigit()
        if not any(start < right.box[0] and end > left.box[2] for start, end in spans)
    }
    if len(gaps) < 2:
        return False
    height = np.median([each.box[3] - each.box[1] for each in written if each.text.isdigit()])
    usual = sorted(gaps.values())[(len(gaps) - 1) // 2]
    wide = {place for place, gap in gaps.items() if gap > max(_GAP * height, _GAP_RATIO * usual)}
    return not gaps_mark_thousands("".join(each.text + " " * (place in wide) for place, each in enumerate(written)))


def _too_low(
    confidence: float, clarity: float, text: str, field: Field, attempt: Attempt, reject_below: float | None
) -> bool:
    count = len(text.split()) if field.prose else 1
    if reject_below is not None:
        return confidence ** (1 / count) < reject_below
    per_line = min(LINE_WORDS / count, 1)
    if confidence**per_line < LINE_BELOW or clarity**per_line < CLEAR_BELOW:
        return True
    if attempt.numeric or field.name in ("iban", "email"):
        return confidence < NUMBERS_BELOW
    if field.name in ("name", "address"):
        return confidence < NAMES_BELOW
    return confidence ** (1 / count) < (CORRECTED_BELOW if attempt.corrected else REJECT_BELOW)


def _alternatives(verdict: Verdict, confidence: float) -> list[Alternative]:
    """The other readings of this layout, and the best of each other layout. They share what the best one leaves."""
    best, *others = verdict.attempt.candidates
    shares = {other.reading.text: (other.share * verdict.share, other.reading.value) for other in others}
    for rival, share in verdict.rivals:
        if rival.evidence and (text := rival.best.reading.text) != best.reading.text:
            shares[text] = (shares.get(text, (0.0,))[0] + share * rival.best.share, rival.best.reading.value)
    total = max(sum(share for share, _ in shares.values()), 1e-300)
    scale = min(confidence / max(best.share * verdict.share, 1e-300), (1 - confidence) / total)
    ranked = sorted(shares.items(), key=lambda each: -each[1][0])
    return [Alternative(text, min(share * scale, confidence), value) for text, (share, value) in ranked]


def _words(attempt: Attempt, strokes: Sequence[np.ndarray], confidence: float, others: list[Alternative]) -> list[Word]:
    texts = [text for text, _ in attempt.words]
    rivals = _rivals_by_word(texts, others)
    # The doubt about the whole is shared out by how contested each word is; what no rival explains, by length.
    unexplained = max(1 - confidence - sum(other.confidence for other in others), 1e-9) / max(len("".join(texts)), 1)
    doubts = [sum(own.values()) + unexplained * len(text) for text, own in zip(texts, rivals, strict=True)]
    words = []
    for (text, placements), (bare, division), own, doubt in zip(
        attempt.words, attempt.divisions, rivals, doubts, strict=True
    ):
        sure = confidence ** (doubt / sum(doubts))
        indices = sorted({placement.stroke.index for placement in placements if placement.stroke.index >= 0})
        points = np.concatenate([strokes[index] for index in indices] or [strokes[-1][-1:]])
        box = [*points.min(0).tolist(), *points.max(0).tolist()]
        located: list[Character] = []
        for character, parts in zip(bare, division.parts, strict=True):
            _, top, x, bottom = located[-1].box if located else (0, box[1], box[0], box[3])
            inked = sorted({part[0].stroke.index for part in parts if part[0].stroke.index >= 0})
            located.append(Character(character, characters.box_of(parts, strokes) or [x, top, x, bottom], inked))
        scale = min(sure / max(confidence, 1e-300), (1 - sure) / max(sum(own.values()), 1e-300))
        ranked = sorted(own.items(), key=lambda each: -each[1])[:MAX_ALTERNATIVES]
        alternatives = [Alternative(other, min(share * scale, sure)) for other, share in ranked]
        words.append(Word(text, box, indices, sure, alternatives, located))
    return words


def _rivals_by_word(texts: list[str], others: list[Alternative]) -> list[dict[str, float]]:
    """For each word, what the other readings have in its place, with their confidences."""
    rivals: list[dict[str, float]] = [{} for _ in texts]
    for other in others:
        theirs = other.text.split()
        if len(texts) == 1:
            changes = [(0, 1, 0, len(theirs))]
        else:
            start = next((i for i, (a, b) in enumerate(zip(texts, theirs, strict=False)) if a != b), 0)
            codes = SequenceMatcher(None, texts[start:], theirs[start:]).get_opcodes()
            changes = [(a + start, b + start, c + start, d + start) for tag, a, b, c, d in codes if tag != "equal"]
        for first, last, own_first, own_last in changes:
            for place in range(first, last):
                paired = last - first == own_last - own_first
                text = theirs[own_first + place - first] if paired else " ".join(theirs[own_first:own_last])
                if closed_up(text) != closed_up(texts[place]):
                    rivals[place][text] = rivals[place].get(text, 0.0) + other.confidence
    return rivals
