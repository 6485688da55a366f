"""`island-lss status` of a campaign."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, get_args

import click

from island_lss.cli.output import note, print_csv, print_json, print_table
from island_lss.config.sweep import Trial, flat, spelled
from island_lss.errors import StoreError
from island_lss.store.campaign import CampaignStore, Standing, State, open_campaign
from island_lss.store.claim import holder
from island_lss.text import printable

STATES = get_args(State)
SHOWN = 20  # failures or damaged runs


def campaign_status(location: str, verify: bool, form: str) -> None:
    store = open_campaign(location)
    if verify and (damage := list(store.damage())):
        # A run's own last line is its advice, which is given once for all.
        lines = [line for _, text in damage[:SHOWN] for line in text.splitlines()[:-1] or [text]]
        advice = f"{len(damage):,} runs are damaged. Run `campaign` again to repair them."
        raise StoreError("\n".join([*lines, advice]))
    print_campaign(store, form)
    if verify:
        note("Every chunk is there and sound.")


def print_campaign(store: CampaignStore, form: str) -> None:
    """A table counts the runs of each cell; JSON and CSV list every run."""
    standings = [standing._replace(run=None) for standing in store.standings()]
    counts = Counter(standing.state for standing in standings)
    driver = holder(store.backend)
    done = counts["finished"] == len(standings)
    state = "finished" if done else "running" if driver else "unfinished"
    if form == "json":
        facts = {"state": state, "driver": driver, "total": len(standings)}
        facts |= {name: counts[name] for name in STATES}
        print_json(facts | {"runs": list(map(_facts, standings))})
    elif form == "csv":
        print_csv(list(_facts(standings[0])), (list(_facts(each).values()) for each in standings))
    else:
        _print_cells(standings)
        click.echo(f"\n{counts['finished']:,} of {len(standings):,} runs are finished.")
        _print_failures([standing for standing in standings if standing.state == "failed"])
        note_repeat(standings[0].trial)
    if others := store.others():
        note(f"{others:,} more runs, of earlier configs, are kept but not compared.")
    advice = {
        "finished": f"Next: island-lss compare {shlex.quote(store.backend.name)}",
        "running": f"It is running ({driver}).",
        "unfinished": "Run the same command as before to resume it and retry what failed.",
    }
    note(advice[state])


def note_repeat(trial: Trial) -> None:
    note(f"To repeat {trial} alone:\n  {_command(trial)}")
    note("`status --format csv` gives that command for every run.")


def _command(trial: Trial) -> str:
    words, subject = ["island-lss", "run"], trial.cell.subject
    if subject.path:
        words += ["--instance", subject.path]
    for key, value in flat(trial.settings.model_dump(exclude_defaults=True)).items():
        words += ["--set", f"{key}={spelled(value)}"]
    return shlex.join(words)


def _facts(standing: Standing) -> dict[str, Any]:
    trial = standing.trial
    return {
        "run": trial.name,
        "instance": trial.cell.subject.label,
        "configuration": trial.cell.configuration,
        "replication": trial.replication,
        "seed": trial.seed,
        "state": standing.state,
        "error": standing.error,
        "command": _command(trial),
    }


def _print_cells(standings: Sequence[Standing]) -> None:
    cells: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for standing in standings:
        cells[standing.trial.cell.place][standing.state] += 1
    names = ["instance", "configuration"]
    rows = [
        [*place, *(f"{counts[state]:,}" for state in STATES)] for place, counts in cells.items()
    ]
    print_table([*names, *STATES], rows, left=names)


def _print_failures(failures: Sequence[Standing]) -> None:
    for standing in failures[:SHOWN]:
        click.echo(printable(f"Failed: {standing.trial}: {standing.error}"))
    if len(failures) > SHOWN:
        click.echo(f"{len(failures) - SHOWN:,} more have failed; --format csv lists them all.")
