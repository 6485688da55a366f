"""Which of the configurations compared turned out to be one search."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from island_lss.statistics.comparison import UNTESTED
from island_lss.statistics.fairness.idle_settings import Reach, Search, idle_notes
from island_lss.statistics.records.caveat import Caveat
from island_lss.statistics.records.outcome import Outcome
from island_lss.text import counted, some_of


class Searches:
    """Each stored configuration on each instance, as far as its runs got."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        cells = defaultdict(list)
        for run in outcomes:
            cells[run.instance, run.configuration].append(run)
        self._searches: dict[str, dict[str, Search]] = defaultdict(dict)
        self._partly: dict[str, None] = {}  # those of which only some runs migrated
        for (instance, label), runs in cells.items():
            if cell := runs[0].cell:
                generations = [run.generation or 0 for run in runs]
                endings = {ending for run in runs for ending in run.endings}
                size, exact = max(len(run.front) for run in runs), any(run.exact for run in runs)
                reach = Reach(max(generations), endings, size, exact)
                self._searches[instance][label] = search = Search(cell.settings, reach)
                search.acting["versions"] = sorted({run.versions for run in runs})
                early = min(generations) < cell.settings.migration.interval
                if early and "migration.topology" in search.acting:
                    self._partly[label] = None

    def veto(self, instance: str | None, first: str, second: str) -> str:
        """Why the two are not to be tested on an instance, or across them; empty if they are."""
        places = self._searches.values() if instance is None else [self._searches.get(instance, {})]
        pairs = [
            (found[first], found[second]) for found in places if first in found and second in found
        ]
        if pairs and all(one.acting == other.acting for one, other in pairs):
            return UNTESTED + pairs[0][0].why_alike(pairs[0][1])
        return ""

    def notes(self) -> Iterator[Caveat]:
        """Each kind once, for the first instance that has it."""
        kinds, several = defaultdict(list), len(self._searches) > 1
        for instance, searches in self._searches.items():
            for note in idle_notes(searches, f" on {instance}" * several):
                kinds[
                    note.removeprefix(note.finding), note.partition(" since ")[2].partition(".")[0]
                ].append(note)
        for (advice, _), (first, *others) in kinds.items():
            more = f" So it is on {counted(len(others), 'more instance')}." * bool(others)
            yield Caveat(first.finding + more, advice.strip())
        if self._partly:
            yield Caveat(f"Some runs of {some_of(self._partly)} end before their first migration.")
