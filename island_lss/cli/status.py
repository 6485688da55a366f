"""`island-lss status`"""

from typing import TYPE_CHECKING, Any

import click

from island_lss.cli.output import format_option, note, print_csv, print_json, print_table

if TYPE_CHECKING:
    from island_lss.store.run.reader import Run


@click.command()
@click.argument("store")
@click.option("--verify", is_flag=True, help="Read every chunk, and name those that are damaged.")
@format_option()
def status(store: str, verify: bool, form: str) -> None:
    """Show how far a run or a campaign has come, also while it runs."""
    from island_lss.cli.campaign_status import campaign_status
    from island_lss.store.campaign import is_campaign
    from island_lss.store.run.reader import open_run

    if is_campaign(store):
        campaign_status(store, verify, form)
        return
    run = open_run(store)
    if verify:
        run.verify()
    facts = _facts(run)
    if form == "json":
        print_json(facts)
    elif form == "csv":
        print_csv(list(facts), [list(facts.values())])
    else:
        print_table(["run", run.store], _readable(facts), left=["run", run.store])
    if facts["advice"]:
        note(f"Hint: {facts['advice']}.")
    if verify:
        note("Every chunk is there and sound.")
    if facts["state"] == "unfinished":
        note("Run the same command as before to resume it.")


def _facts(run: "Run") -> dict[str, Any]:
    from island_lss.config.stopping import share_spent
    from island_lss.store.backends import backend_at
    from island_lss.store.claim import holder
    from island_lss.store.run.reader import standing_of

    driver = holder(backend_at(run.store))
    objectives, settings, busy = run.objectives(), run.settings, run.busy or {}
    return {
        "state": "finished" if run.finished else "running" if driver else "unfinished",
        "driver": driver,
        "share_done": 1.0 if run.finished else min(1.0, share_spent(settings, standing_of(run))),
        "ended_by": run.ended_by,
        "generation": run.generation if run.generation >= 0 else None,
        "generation_limit": settings.generation_limit,
        "evaluations": run.evaluations,
        "evaluation_limit": settings.evaluations,
        "seconds": run.seconds,
        "time_limit": settings.time_limit,
        "front_size": len(objectives),
        "best_profit": float(objectives[0, 0]) if len(objectives) else None,
        "instance": run.instance.name,
        "algorithm": settings.algorithm,
        "operators": settings.operators,
        "islands": settings.islands,
        "population": settings.population,
        "seed": settings.seed,
        "version": run.versions["island_lss"],
        "made_by": _made_by(run),
        "workers": busy.get("workers"),
        "busy": busy.get("share"),
        "advice": busy.get("advice"),
    }


def _made_by(run: "Run") -> str:
    spans = run.made_by
    if len(spans) < 2:
        return spans[0][0] if spans else run.versions["island_lss"]
    return ", ".join(f"{name} (generations {first} to {last})" for name, first, last in spans)


def _readable(facts: dict[str, Any]) -> list[tuple[str, str]]:
    def number(name: str, limit: str | None = None, digits: int = 0) -> str:
        text = "none yet" if facts[name] is None else f"{facts[name]:z,.{digits}f}"
        if limit and facts[limit] is not None:
            text += f" of {facts[limit]:,.{digits}f}"
        return text

    driver = f" ({facts['driver']})" if facts["driver"] else ""
    reason = f", by {facts['ended_by']}" if facts["ended_by"] else ""
    search = "{algorithm}, {operators} operators, {islands} × {population} plans, seed {seed}"
    return [
        ("state", f"{facts['state']}{reason}{driver}"),
        ("done", f"{facts['share_done']:.0%}"),
        ("generation", number("generation", "generation_limit")),
        ("evaluations", number("evaluations", "evaluation_limit")),
        ("seconds", number("seconds", "time_limit", 1)),
        ("front size", number("front_size")),
        ("best profit", number("best_profit", digits=2)),
        ("instance", facts["instance"]),
        ("search", search.format(**facts)),
        ("version", facts["made_by"]),
        *(
            [("workers", "{workers:,}, {busy:.0%} busy".format(**facts))]
            if facts["workers"]
            else []
        ),
    ]
