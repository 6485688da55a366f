"""The tests' outcome in plain words."""

from collections.abc import Sequence

from island_lss.statistics.comparison import BETTER, SAME, TOO_FEW, TOO_FEW_INSTANCES, WORSE, Pair
from island_lss.text import listed

NAMED = 3  # more rivals than this are counted
PHRASES = {
    BETTER: "is better than {}",
    WORSE: "is worse than {}",
    SAME: "shows no significant difference from {}",
    TOO_FEW: "has too few runs to tell it from {}",
    TOO_FEW_INSTANCES: "has too few instances to tell it from {}",
}


def verdict(leader: str, pairs: Sequence[Pair]) -> str:
    """One sentence on how the configuration with the best mean rank stands against the others."""
    rivals = [pair for pair in pairs if pair.first == leader]
    if not rivals:
        return f"{leader} is the only configuration: there is nothing to test."
    words = {pair.verdict for pair in pairs}
    if words <= {TOO_FEW, TOO_FEW_INSTANCES}:
        return f"There are {words.pop()}: no outcome could be significant."
    if words == {SAME}:
        whom = f"{leader} and {rivals[0].second}" if len(pairs) == 1 else "any two configurations"
        return f"There is no significant difference between {whom}."
    clauses = [
        phrase.format(_rivals(names))
        for word, phrase in PHRASES.items()
        if (names := [pair.second for pair in rivals if pair.verdict == word])
    ]
    return f"{leader} {', and '.join(clauses)}."


def _rivals(names: Sequence[str]) -> str:
    return f"{len(names)} others" if len(names) > NAMED else listed(names)
