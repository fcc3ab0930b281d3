"""The time-synchronous beam search: one step for each segment, over the tree of the prefixes that a field allows."""

from pend.text.search.beam import Hypothesis, Search, SearchOptions
from pend.text.search.chains import Chains

__all__ = ["Chains", "Hypothesis", "Search", "SearchOptions"]
