"""All the models that come with pend. `prose` and `entries` have their recipes."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from pend.text.language.choice import OTHER_TEXT, TEXT_MODELS, local_list
from pend.text.language.model import Statistics
from pend.training.language import entries, prose
from pend.training.language.names import COUNTRIES, Names


def recipes(folder: Path, labels: Iterable[str]) -> dict[str, Callable[[], Statistics]]:
    """By the name of each model, what counts it from the texts in `folder` and the `labels` of training ink."""
    names = Names(folder)
    return {
        "english": partial(prose.english, folder, names, labels),
        **{TEXT_MODELS[language]: partial(prose.counted, folder, names, language) for language in prose.COUNTED},
        "nordic": partial(prose.nordic, folder, names),
        OTHER_TEXT: partial(prose.european, folder, names),
        "names": partial(entries.names, folder, names),
        "email": partial(entries.email, folder, names),
        "address": partial(entries.address, folder, names),
        **{local_list("names", code): partial(entries.local_names, names, code) for code in COUNTRIES},
        **{local_list("address", code): partial(entries.local_places, folder, names, code) for code in COUNTRIES},
    }
