"""Each instance's scaling and reference front in a file, so that added runs move no number."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from island_lss.errors import InputError
from island_lss.files.saving import save_files
from island_lss.statistics.indicators import REFERENCE_POINT, Reference
from island_lss.statistics.records.outcome import Outcome
from island_lss.tables.decoding import read_text
from island_lss.text import counted
from island_lss.validation import suggestion

FORMAT, FORMAT_VERSION = "island-lss reference", 1


class Pin(NamedTuple):
    digest: str | None  # of the instance's data, if a store had it
    reference: Reference


def read_pins(path: Path) -> dict[str, Pin]:
    """By the label that each instance had."""
    text = read_text(path)
    try:
        document = json.loads(text)
        if document["format"] != FORMAT:
            raise ValueError(document["format"])
        if document["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} is from a later island-lss; upgrade to read it")
        return {label: _pin(entry) for label, entry in document["instances"].items()}
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            f"{path}: is not a reference, or is damaged; give a file that --save-reference wrote"
        ) from None


def _pin(entry: Mapping[str, Any]) -> Pin:
    points = np.array([entry["best"], entry["worst"], *entry["front"]], float)
    best, worst, front = points[0], points[1], points[2:]
    sound = points.shape[1:] == (3,) and len(front) and np.isfinite(points).all()
    if not sound or ((worst - best) * [-1, 1, 1] < 0).any():
        raise ValueError("not a reference")
    return Pin(entry.get("digest"), Reference(best, worst, front, int(entry["unthinned"])))


def save_pins(path: Path, pins: Mapping[str, Pin], *, overwrite: bool) -> None:
    instances = {
        label: {"digest": digest, **reference.described()}
        for label, (digest, reference) in sorted(pins.items())
    }
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, "instances": instances}
    save_files({path: f"{json.dumps(document)}\n".encode()}, overwrite=overwrite)


def pinned_references(
    path: Path,
    pins: Mapping[str, Pin],
    outcomes: Sequence[Outcome],
    digests: Mapping[str, str],
    *,
    partly: bool,
) -> dict[str, Reference]:
    """By today's labels. Unless `partly`, every instance that has a plan must be in the file."""
    references = {}
    for label in dict.fromkeys(run.instance for run in outcomes if len(run.front)):
        digest = digests.get(label)
        pin = next((p for p in pins.values() if digest and p.digest == digest), pins.get(label))
        if pin and pin.digest and digest and pin.digest != digest:
            raise InputError(
                f"{path}: its instance {label!r} had other data than the one compared here; "
                "save a new reference, or rename the instance"
            )
        if pin:
            references[label] = pin.reference
        elif not partly:
            raise InputError(
                f"{path} has no reference for the instance {label!r}; to add one, also give "
                f"--save-reference {path}. If it is misspelt, {suggestion(label, pins)}"
            )
    return references


def outgrown(outcomes: Sequence[Outcome], references: Mapping[str, Reference]) -> Iterator[str]:
    """A note, if the pinned scale no longer fits the runs."""
    better = outside = 0
    for run in outcomes:
        if len(run.front) and run.instance in references:
            scaled = references[run.instance].scaled(run.front)
            better += bool(scaled.min() < -1e-9)
            outside += bool((scaled.max(axis=1) >= REFERENCE_POINT).any())
    if better:
        yield (
            f"The pinned best value of an objective is beaten in {counted(better, 'run')}. "
            "Hypervolume credits that; IGD+ gives no credit beyond the pinned front."
        )
    if outside:
        yield (
            f"Some plans of {counted(outside, 'run')} lie beyond the pinned reference point, "
            "and add nothing to hypervolume."
        )
