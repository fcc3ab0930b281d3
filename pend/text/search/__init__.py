"""The time-synchronous beam search: one step for each segment, over the tree of the prefixes that a field allows."""

from pend.text.search.beam import Hypothesis, Search
from pend.text.search.chains import Chains
from pend.text.search.options import SearchOptions

__all__ = ["Chains", "Hypothesis", "Search", "SearchOptions"]
