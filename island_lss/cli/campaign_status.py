"""`island-lss status` of a campaign."""

import json
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, get_args

import click

from island_lss.cli.output import note, print_csv, print_json, print_table
from island_lss.config.options import PREFIX
from island_lss.config.settings import functions_of
from island_lss.config.spelling import flat, spelled
from island_lss.config.sweep import Cell, Trial
from island_lss.errors import StoreError
from island_lss.store.campaign import Brief, CampaignStore, State, open_campaign, summed_up
from island_lss.store.campaign_shards import Shard, latest_count, living_shards, to_resubmit
from island_lss.store.claim import holder
from island_lss.text import counted, listed, printable, some_of
from island_lss.versions import VERSION

STATES = get_args(State)
COLUMNS = (
    *("run", "instance", "configuration", "replication", "seed", "state", "error", "command"),
    *("evaluations", "versions"),
)
SHOWN = 20  # failures or damaged runs


def campaign_status(location: str, verify: bool, form: str) -> None:
    store = open_campaign(location)
    if verify and (damage := list(store.damage())):
        # A run's own last line is its advice, which is given once for all.
        lines = [line for _, text in damage[:SHOWN] for line in text.splitlines()[:-1] or [text]]
        advice = f"{len(damage):,} runs are damaged. Run `campaign` again to repair them."
        raise StoreError("\n".join([*lines, advice]))
    print_campaign(store, form, thorough=verify)
    if verify:
        note("Every chunk is there and sound.")


def print_campaign(store: CampaignStore, form: str, *, thorough: bool = False) -> None:
    """A table counts the runs of each cell; JSON and CSV list every run."""
    briefs = list(store.briefs(thorough=thorough))
    counts = Counter(brief.state for brief in briefs)
    driver, ledger = holder(store.backend), store.ledger
    done = counts["finished"] == len(briefs)
    living = living_shards(store.backend)
    if living and not driver:
        driver = f"shard{'s' * (len(living) > 1)} {some_of(map(str, living))}"
    count, missing = _missing_shards(store, briefs, living)
    state = "finished" if done else "running" if driver else "unfinished"
    makers = Counter(" then ".join(brief.spent.versions) for brief in briefs if brief.spent)
    if form == "json":
        facts: dict[str, Any] = {"state": state, "driver": driver, "total": len(briefs)}
        facts |= {name: counts[name] for name in STATES}
        facts |= {"busy": ledger.busy, "advice": ledger.advice, "versions": makers}
        running = list(map(str, living))
        facts["shards"] = count and {"count": count, "running": running, "resubmit": missing}
        facts["dropped"] = {label: drop._asdict() for label, drop in store.dropped.items()}
        runs = [dict(zip(COLUMNS, row, strict=True)) for row in _rows(store, briefs)]
        print_json(facts | {"runs": runs})
    elif form == "csv":
        print_csv(COLUMNS, _rows(store, briefs))
    else:
        _print_cells(store, briefs)
        click.echo(f"\n{counts['finished']:,} of {len(briefs):,} runs are finished.")
        for line in _remarks(store, briefs, makers, running=state == "running"):
            click.echo(printable(line))
        if missing:
            click.echo(
                f"Resubmit {counted(len(missing), 'shard')} of {count}, unless still queued: "
                f"--array={_as_ranges(missing)}, or each as in --shard {missing[0]}/{count}."
            )
        note_repeat(store)
        if makers.keys() - {VERSION}:
            note("Only the version that made a run is sure to repeat it.")
    if others := store.others():
        note(f"{others:,} more runs, of earlier configs, are kept but not compared.")
    advice = {
        "finished": f"Next: island-lss compare {shlex.quote(store.backend.name)}",
        "running": f"It is running ({driver}).",
        "unfinished": "Run the same command as before to resume it and retry what failed.",
    }
    if not store.shard and not (missing and state == "unfinished"):
        note(advice[state])


def _missing_shards(
    store: CampaignStore, briefs: Sequence[Brief], living: list[Shard]
) -> tuple[int | None, list[int]]:
    """How many shards the campaign was last made in, and those that would have work now."""
    if (count := latest_count(store.backend)) is None or store.shard:
        return count, []
    cells = {cell.name: place for place, cell in enumerate(store.cells())}
    lacking = (brief.trial for brief in briefs if brief.due)
    places = ((trial.replication - 1) * len(cells) + cells[trial.cell.name] for trial in lacking)
    return count, to_resubmit(places, len(briefs), count, living)


def _as_ranges(numbers: Sequence[int]) -> str:
    """Such as 3,7-9."""
    groups = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in group] for _, group in groups]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def note_repeat(store: CampaignStore) -> None:
    trial = Trial(next(store.cells()), 1)
    note(f"To repeat {trial} alone:\n  {str(trial.seed).join(_command(store, trial.cell))}")
    note("`status --format csv` gives that command for every run.")


def _command(store: CampaignStore, cell: Cell) -> tuple[str, str]:
    """What comes before a run's seed in the command that repeats it, and what after."""
    instance = ["--instance", cell.subject.path] if cell.subject.path else []
    words = []
    unused = {"seed"} if functions_of(cell.settings) else {"seed", "options"}
    for key, value in flat(cell.settings.model_dump(exclude=unused, exclude_defaults=True)).items():
        if key.startswith(PREFIX):  # where 2.0 is not 2, nor "2"
            value = json.dumps(value, ensure_ascii=False)
        parts = [value] if value in store.origins else spelled(value).split("+")
        words += ["--set", f"{key}={'+'.join(store.origins.get(part, part) for part in parts)}"]
    start = shlex.join(["island-lss", "run", *instance, "--set", "seed="])
    return start, f" {shlex.join(words)}".rstrip()


def _rows(store: CampaignStore, briefs: Sequence[Brief]) -> Iterator[tuple[Any, ...]]:
    commands = {cell.name: _command(store, cell) for cell in store.cells()}
    for trial, state, _, spent, error in briefs:
        seed = trial.seed
        yield (
            *(trial.name, *trial.cell.place, trial.replication, seed, state, error),
            str(seed).join(commands[trial.cell.name]),
            *((spent.evaluations, " ".join(spent.versions)) if spent else (None, None)),
        )


def _print_cells(store: CampaignStore, briefs: Sequence[Brief]) -> None:
    cells: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for brief in briefs:
        cells[brief.trial.cell.place][brief.state] += 1
    names, race = ["instance", "configuration"], ["race"] * store.config.race
    rows = []
    for place, counts in cells.items():
        drop = store.dropped.get(place[1])
        fate = f"dropped, behind {drop.leader}" if drop else "kept"
        rows.append([*place, *(f"{counts[state]:,}" for state in STATES), *[fate] * len(race)])
    print_table([*names, *STATES, *race], rows, left=[*names, *race])


def _remarks(
    store: CampaignStore, briefs: Sequence[Brief], makers: Counter[str], *, running: bool
) -> Iterator[str]:
    if len(makers) > 1:
        shares = [f"{counted(count, 'run')} by {names}" for names, count in sorted(makers.items())]
        yield f"Versions of island-lss are mixed: {listed(shares)}."
    elif makers:
        yield f"Made by island-lss {next(iter(makers))}."
    if (busy := store.ledger.busy) is not None:
        verb = "are" if running else "were"
        yield f"The workers {verb} {busy:.0%} busy. {store.ledger.advice or ''}".rstrip()
    failures = [(brief.trial, brief.error or "") for brief in briefs if brief.state == "failed"]
    yield from (f"Failed: {line}" for line in summed_up(failures, SHOWN))
    if len(failures) > 1:
        yield f"{len(failures):,} have failed in all; --format csv lists them."
