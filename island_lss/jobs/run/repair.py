"""Making a damaged store whole. An epoch is a pure function, so what is lost can be made again."""

import logging

from island_lss.config.settings import BUDGETS, Settings
from island_lss.jobs.run.driver import Driver
from island_lss.jobs.run.progress import OnProgress
from island_lss.store.backends import Backend
from island_lss.store.run.damage import Damage, sound_checkpoint
from island_lss.store.run.saved_bounds import BOUNDS
from island_lss.store.run.writer import Writer
from island_lss.workers.pool import Pool

log = logging.getLogger("island_lss")


def report_damage(backend: Backend, damage: list[Damage]) -> None:
    """Warn of it, and drop the bounds if they are damaged: no search brings those back."""
    if damage:
        more = f", and {len(damage) - 1:,} more" if len(damage) > 1 else ""
        log.warning(f"Warning: {backend.name} is damaged: {damage[0]}{more}. Repairing it.")
    if any(found.key == BOUNDS for found in damage):
        backend.delete(BOUNDS)
        log.warning("Warning: its bounds are lost; run `island-lss bound` again.")


def redo_history(
    writer: Writer, pool: Pool, damage: list[Damage], checkpoint: int, progress: OnProgress | None
) -> None:
    """Run the damaged epochs before a sound checkpoint again, and none after the last of them."""
    starts = [found.redo_from for found in damage if found.redo_from is not None]
    if not (starts := [start for start in starts if start <= checkpoint]):
        return
    manifest, interval = writer.manifest, writer.layout.interval
    first = sound_checkpoint(writer.backend, manifest, min(starts) - 1)
    last = writer.layout.whole_epochs(max(starts) + interval - 1)
    log.info(f"Running generations {first + 1:,} to {last:,} again.")
    driver = Driver(writer, pool, up_to(manifest.settings, last), first, at_least=last)
    driver.search(progress, finishes=manifest.state.finished)


def up_to(settings: Settings, generation: int) -> Settings:
    """A repair ends at a given generation, whatever the budgets and the clock say."""
    return settings.model_copy(update=dict.fromkeys(BUDGETS) | {"generations": generation})
