"""An engine: a scorer's model, with the search settings and the calibration that suit its scores."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pend import archive
from pend.errors import InputError
from pend.text.alphabet import ALPHABET, SPACE, check_alphabet
from pend.text.confidence import Calibration
from pend.text.fields import Field
from pend.text.scorer import Scorer
from pend.text.search import Chains, Search, SearchOptions

ENGINES = ("neural", "hmm")
OPEN_LAG = 40
"""Open text settles about a dozen characters behind the scorer."""
ENTRY_LAG = 120
"""A name or an address is seldom longer, and so keeps its rival spellings to the end."""
CLOSED_LAG = 400
"""A closed field can wait for its last character: this is about a hundred characters, more than any entry has."""
NEURAL_SEARCH = SearchOptions(
    beam=26,
    limit=200,
    lag=CLOSED_LAG,
    summing=True,
    language_weight=0.9,
    bonus=2.8,
    accent_bonus=3.0,
    lexicon_bonus=2.7,
    open_beam=16,
    open_limit=40,
)
"""For a network whose file has no settings. `docs/search.md` says how each was chosen."""
ONE_PASS_SEARCH = NEURAL_SEARCH._replace(
    beam=20, limit=100, bonus=2.7, lexicon_bonus=2.16, open_beam=20, open_limit=100
)
"""For a network with no second pass, as those of release 0.1.0 are. With these they read as they did then."""
HMM_SEARCH = SearchOptions(beam=16, limit=500, lag=CLOSED_LAG)
"""The HMM's scores tell letters apart less early than a network's, so it needs more prefixes."""


@dataclass(frozen=True, eq=False, repr=False)
class Engine:
    """Immutable, and safe to share between threads. Get one from `load_engine`."""

    name: str
    path: Path
    scorer: Callable[[], Scorer]
    chains: Chains
    options: SearchOptions
    calibration: Calibration
    alphabet: str

    @cached_property
    def openers(self) -> frozenset[int]:
        """The emissions in which a visible character can begin."""
        symbols, emissions = self.chains.openers.T
        return frozenset(emissions[symbols != SPACE].tolist())

    def search(self, field: Field) -> Search:
        options, field = self.options, field.for_alphabet(self.alphabet)
        if field.kind == "open":
            options = options._replace(
                beam=min(options.beam, options.open_beam),
                limit=min(options.limit, options.open_limit),
                lag=OPEN_LAG if field.prose else ENTRY_LAG,
            )
        if field.language:
            trust = field.language.settings.weight
            options = options._replace(
                language_weight=options.language_weight * trust,
                bonus=options.bonus * trust,
                accent_bonus=options.accent_bonus * trust,
            )
        else:  # Patterns and single characters are read best with no bonus.
            options = options._replace(bonus=options.lexicon_bonus * (field.kind == "lexicon"), accent_bonus=0)
        if field.kind == "pattern" and options.summing:
            # CTC scores hold a prior over characters already. Counting a pattern's too makes the search drop digits.
            options = options._replace(field_weight=0.0)
        return Search(self.chains, field, options)


def read_engine(name: str, path: str | Path | None = None) -> Engine:
    """Read a model's files. A model with no calibration beside it takes the shipped one."""
    scorer: Callable[[], Scorer]
    if name == "neural":
        from pend.text.neural.network import NetworkModel

        network = NetworkModel.load(path)
        options = ONE_PASS_SEARCH if network.second is None else NEURAL_SEARCH
        shipped, scorer = archive.MODELS / "network.npz", network.scorer
        alphabet, stored = network.alphabet, network.search
    elif name == "hmm":
        from pend.text.hmm.scorer import HmmModel

        shipped, scorer, options = archive.MODELS / "hmm.npz", HmmModel.load(path).scorer, HMM_SEARCH
        alphabet, stored = ALPHABET, {}
    else:
        raise InputError(f"there is no engine {name!r}: choose {' or '.join(ENGINES)}")
    path = Path(path or shipped)
    try:
        alphabet, options = check_alphabet(alphabet), options.updated(stored)
    except InputError as error:
        raise InputError(f"{path}: damaged: {error}") from None
    own = Calibration.beside(path)
    calibration = Calibration.load(own if own.exists() else Calibration.beside(shipped))
    return Engine(name, path, scorer, Chains.of(scorer().topology), options, calibration, alphabet)
