"""The settings of one run."""

import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from island_lss.config.options import checked, unnamed
from island_lss.config.outside_references import (
    pin_function,
    pin_plans,
    remember,
    source_of,
    split_rules,
)
from island_lss.model.caps import Caps, read_cap, read_caps
from island_lss.validation import Fault, FaultsError, Number, Part, Record, Whole, suggestion

DEFAULT_GENERATIONS = 1000
BUDGETS = ("generations", "evaluations", "time_limit", "patience")

Count = Annotated[Whole, Field(ge=1, le=10**9)]
Probability = Annotated[Number, Field(ge=0, le=1)]
Topology = Literal["ring", "torus", "star", "complete", "random", "none"]
Function = Annotated[str, AfterValidator(pin_function)]
CapSetting = Annotated[float | str | None, BeforeValidator(lambda cap: read_cap(cap).written)]


class Migration(Part):
    interval: Count = 100
    size: Annotated[Whole, Field(ge=0)] | None = None
    topology: Topology = "ring"


class History(Part):
    every: Annotated[Whole, Field(ge=0, le=10**9)] = 1


class Settings(Record):
    """Everything but the instance that decides a result. docs/settings.md explains each key."""

    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    algorithm: str = "nsga2"
    operators: Literal["guided", "paper"] = "guided"
    seeding: Literal["greedy", "random"] | None = None
    crossover: Function | None = None
    mutation: Function | None = None
    options: Annotated[Mapping[str, Any], AfterValidator(checked)] = {}
    refiner: Literal["guided", "paper", "none"] | None = None
    local_search: bool = True
    exact_steps: bool = True
    start_from: Annotated[str, Field(min_length=1), AfterValidator(pin_plans)] | None = None
    max_inconsistency: CapSetting = None
    max_deficiency: CapSetting = None
    aim: Literal["front", "profit"] = "front"
    islands: Count = 4
    bands: bool = True
    population: Annotated[Whole, Field(ge=2, le=10**9)] = 120
    generations: Annotated[Whole, Field(ge=0, le=10**9)] | None = None
    evaluations: Annotated[Whole, Field(ge=1, lt=2**63)] | None = None
    time_limit: Annotated[Number, Field(gt=0)] | None = None
    patience: Count | None = None
    crossover_rate: Probability | None = None
    mutation_rate: Probability | None = None
    blend_limit: Annotated[Number, Field(gt=0, le=10)] = 1.5
    archive_size: Count | None = None
    front_size: Count = 5000
    migration: Migration = Migration()
    history: History = History()

    @property
    def generation_limit(self) -> int | None:
        """The last generation: the default applies only when there is no budget at all."""
        if all(getattr(self, budget) is None for budget in BUDGETS):
            return DEFAULT_GENERATIONS
        return self.generations

    @property
    def migrants(self) -> int:
        """How many elites an island sends: by default as many as its population."""
        return self.population if self.migration.size is None else self.migration.size

    @field_validator("algorithm")
    @classmethod
    def _known_algorithm(cls, algorithm: str) -> str:
        return "+".join(map(_known_rule, split_rules(algorithm)))

    @field_validator("algorithm", "crossover", "mutation", mode="before")
    @classmethod
    def _named(cls, reference: Any) -> Any:
        if callable(reference):
            name = getattr(reference, "__name__", "NAME")
            raise ValueError(
                f'a function must reach the workers as text; save it, and write "FILE.py:{name}"'
            )
        return reference

    @field_validator("start_from", mode="before")
    @classmethod
    def _path_as_text(cls, place: Any) -> Any:
        return str(place) if isinstance(place, Path) else place

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    def __getstate__(self) -> dict[str, Any]:
        """Pickled settings take along what they refer to, so it reaches a worker with them."""
        sources = list(filter(None, map(source_of, references_of(self))))
        return super().__getstate__() | {"sources": sources}

    def __setstate__(self, state: dict[str, Any]) -> None:
        remember(state.get("sources", ()))
        super().__setstate__(state)

    def _conflicts(self) -> Iterator[Fault]:
        if self.migrants > self.population:
            yield Fault(
                ("migration", "size"),
                f"{self.migrants} migrants are more than the {self.population} residents; "
                "lower migration.size or raise population",
            )
        if self.operators == "paper" and self.seeding == "greedy":
            yield Fault(
                ("seeding",),
                "the paper's operators start from random plans; remove seeding, "
                'or set operators = "guided"',
            )


@cache
def built_in_rules() -> list[str]:
    """Found by file name, so that checking a config imports no compiled code."""
    folder = Path(__file__).parents[1] / "search" / "algorithms"
    return [module.name for module in pkgutil.iter_modules([str(folder)])]


def _known_rule(rule: str) -> str:
    if ":" in rule or "." in rule:
        return pin_function(rule)
    if rule not in built_in_rules():
        raise ValueError(f"unknown algorithm {rule!r}; {suggestion(rule, built_in_rules())}")
    return rule


def functions_of(settings: Settings) -> list[str]:
    """The user's own, as pinned references."""
    rules = [rule for rule in split_rules(settings.algorithm) if ":" in rule]
    return [*rules, *filter(None, (settings.crossover, settings.mutation))]


def check_options(settings: Settings) -> None:
    """For a run by itself. In a campaign an option may be meant for another configuration."""
    if faults := list(unnamed(settings.options, functions_of(settings))):
        raise FaultsError(faults)


def references_of(settings: Settings) -> list[str]:
    """All that the settings name outside themselves."""
    return [*functions_of(settings), *filter(None, [settings.start_from])]


def caps_of(settings: Settings) -> Caps:
    return read_caps(settings.max_inconsistency, settings.max_deficiency)


def refiner_of(settings: Settings) -> str:
    return settings.refiner or settings.operators


def is_mixed(settings: Settings) -> bool:
    """Whether children come from anything but one whole set of operators."""
    own = settings.crossover or settings.mutation
    return bool(own) or refiner_of(settings) != settings.operators


def kernels_of(settings: Settings) -> str:
    """Names the compiled code that a run needs: `guided`, say, or `paper+spea2+refiner_none`."""
    rules = sorted({rule for rule in split_rules(settings.algorithm) if ":" not in rule})
    parts = [settings.operators, *(rules if rules != ["nsga2"] else [])]
    if is_mixed(settings) or settings.start_from:
        parts.append(f"refiner_{refiner_of(settings)}")
    return "+".join(parts)


def limits_of(settings: Settings) -> tuple[float | None, ...]:
    return settings.generation_limit, settings.evaluations, settings.time_limit, settings.patience


def allows_more(settings: Settings, than: Settings) -> bool:
    """Whether any budget is larger than it was. None is no limit."""
    pairs = zip(limits_of(settings), limits_of(than), strict=True)
    return any(old is not None and (new is None or new > old) for new, old in pairs)
