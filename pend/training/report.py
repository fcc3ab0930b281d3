"""A tally of errors as a person or a program reads it."""

import statistics
from typing import Any

from pend.training.errors import Tally

LEAST_INKS = 5
"""A writer with fewer says too little to count in the spread."""


def summarise(tally: Tally, confusions: int = 10) -> dict[str, Any]:
    """The figures as plain data. Rates are fractions."""
    rates = {name: counts.word_error for name, counts in tally.by_writer.items() if counts.inks >= LEAST_INKS}
    spread = None
    if len(rates) > 1:
        spread = {
            "writers": len(rates),
            "mean": statistics.mean(rates.values()),
            "deviation": statistics.stdev(rates.values()),
            "best": min(rates.values()),
            "median": statistics.median(rates.values()),
            "worst": max(rates.values()),
        }
    return {
        "inks": tally.inks,
        "words": tally.words,
        "characters": tally.characters,
        "ink_error": tally.ink_error,
        "word_error": tally.word_error,
        "character_error": tally.character_error,
        "spread": spread,
        "writers": {name: {"inks": c.inks, "word_error": c.word_error} for name, c in sorted(tally.by_writer.items())},
        "confusions": [
            {"written": written, "read": read, "count": count}
            for (written, read), count in tally.confusions.most_common(confusions)
        ],
    }


def as_text(summary: dict[str, Any]) -> str:
    lines = [
        f"character error  {summary['character_error']:6.1%} of {summary['characters']:,}",
        f"word error       {summary['word_error']:6.1%} of {summary['words']:,}",
        f"inks wrong       {summary['ink_error']:6.1%} of {summary['inks']:,}",
    ]
    if spread := summary["spread"]:
        lines.append(
            "word error of {writers} writers: mean {mean:.1%}, standard deviation {deviation:.1%}; "
            "best {best:.1%}, median {median:.1%}, worst {worst:.1%}".format(**spread)
        )
    else:
        lines.append(f"no spread between writers: it takes two with {LEAST_INKS} inks each")
    if summary["confusions"]:
        lines.append("commonest confusions:")
        lines += [
            f"{entry['count']:6}  {_confusion(entry['written'], entry['read'])}" for entry in summary["confusions"]
        ]
    return "\n".join(lines)


def _confusion(written: str | None, read: str | None) -> str:
    if written is None:
        return f"{read!r} inserted"
    return f"{written!r} missed" if read is None else f"{written!r} read as {read!r}"
