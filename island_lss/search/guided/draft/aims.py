"""What a plan would pay to avoid a unit of inconsistency, and one of deficiency: its *aim*.

A plan hands down *traits*: its aim, and then what each of the instance's limits is worth to it.
Plain penalties reach only the front's convex corners. So a draft may be *held* to a ratio of
the two kinds of bad unit: the further it strays, the more penalty moves to the kind in excess.
"""

from typing import NamedTuple

import numpy as np

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Indices, Table
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import MIX_LEARNING, WORTH_SHARE
from island_lss.search.guided.draft.limits import mean
from island_lss.search.guided.draft.tables import typical_margin

CAUTION = 0  # from 0, profit alone, towards 1, no bad unit at any price
MIX = 1  # from 0, only deficiency matters, to 1, only inconsistency
MADE_BY = 2  # which of the ways that are counted
SKETCH = 3  # a few sums over its shipments, with signs, that tell how far apart two plans are
WORTH = SKETCH + 8  # the limits' prices follow, less their bases
MOST_CAUTION = 0.998


class Scale(NamedTuple):
    """The penalties at a caution of one half; 0 for a kind of bad unit that no offer has."""

    per_inconsistent: float
    per_defective: float


def scale_of(problem: Problem) -> Scale:
    """A bad unit is avoided by selling less, or where demand must be met, by a dearer offer."""
    markets, offers, rates = problem.markets, problem.offers, problem.rates[:, 0]
    kinds = rates["inconsistent"], rates["defective"]
    rigid = (markets["least_sales"] == markets["most_sales"]).all(axis=1)
    if (rigid & (problem.products["may_run_short"] == 0)).mean() < 0.5:
        stake, bad = WORTH_SHARE * typical_margin(problem), [mean(rate) for rate in kinds]
        return Scale(*(stake / each if each else 0.0 for each in bad))
    units = np.maximum(markets["most_sales"].max(axis=1)[offers["product"]], offers["least_order"])
    stake = _spread(offers["product"], units * problem.quotes["unit_price"][:, 0]) or 1.0
    bad = [_spread(offers["product"], units * rate) for rate in kinds]
    return Scale(*(stake / each if each else 0.0 for each in bad))


def _spread(products: Indices, values: Floats) -> float:
    """How far a product's offers lie from their mean; a little, even where it has only one."""
    means = np.bincount(products, values) / np.bincount(products).clip(min=1)
    return mean(abs(values - means[products]) + values / 50)


@step
def penalties(scale: Scale, traits: Floats) -> tuple[float, float]:
    odds, mix = traits[CAUTION] / (1 - traits[CAUTION]), traits[MIX]
    if scale.per_inconsistent == 0 or scale.per_defective == 0:
        return odds * scale.per_inconsistent, odds * scale.per_defective
    return odds * mix * scale.per_inconsistent, odds * (1 - mix) * scale.per_defective


@step
def shift_aim(traits: Floats, caution: float, mix: float) -> None:
    traits[CAUTION] = min(max(traits[CAUTION] + caution, 0.0), MOST_CAUTION)
    traits[MIX] = min(max(traits[MIX] + mix, 0.0), 1.0)


@step
def take_aim(totals: Table, scale: Scale, traits: Floats) -> None:
    """Give a draft these traits' penalties, and no ratio."""
    per_inconsistent, per_defective = penalties(scale, traits)
    totals.aim_inconsistent = totals.per_inconsistent = per_inconsistent
    totals.aim_defective = totals.per_defective = per_defective
    totals.ratio_penalty = 0.0


@step
def hold_ratio(totals: Table, inconsistency: float, deficiency: float, strength: float) -> None:
    """Straying from their ratio by a share s costs strength · s² / 2 of their penalties."""
    if inconsistency > 0 and deficiency > 0:
        stake = totals.aim_inconsistent * inconsistency + totals.aim_defective * deficiency
        totals.ratio_penalty = strength * stake
        totals.across_inconsistent, totals.across_defective = 1 / inconsistency, 1 / deficiency


@step
def harm(totals: Table, inconsistency: float, deficiency: float) -> float:
    """What the draft's aim and ratio_penalty charge for so many bad units."""
    plain = totals.aim_inconsistent * inconsistency + totals.aim_defective * deficiency
    if totals.ratio_penalty == 0:
        return float(plain)
    stray = inconsistency * totals.across_inconsistent - deficiency * totals.across_defective
    pull = _pull(totals, stray)
    return float(plain + pull * (stray - pull / (2 * totals.ratio_penalty)))


@step
def set_penalties(totals: Table) -> None:
    """To what one more bad unit of each kind would add to the draft's harm."""
    if totals.ratio_penalty > 0:
        inconsistent = totals.inconsistency * totals.across_inconsistent
        pull = _pull(totals, inconsistent - totals.deficiency * totals.across_defective)
        totals.per_inconsistent = totals.aim_inconsistent + pull * totals.across_inconsistent
        totals.per_defective = totals.aim_defective - pull * totals.across_defective


@step
def learn_mix(totals: Table, scale: Scale, traits: Floats) -> None:
    """Move the mix towards that which would hold the draft where its ratio_penalty has."""
    if totals.ratio_penalty > 0:
        set_penalties(totals)
        inconsistent = totals.per_inconsistent / scale.per_inconsistent
        mix = inconsistent / (inconsistent + totals.per_defective / scale.per_defective)
        shift_aim(traits, 0.0, MIX_LEARNING * (mix - traits[MIX]))


@step
def _pull(totals: Table, stray: float) -> float:
    """It grows with the straying, until one kind of bad unit is free."""
    pull = max(totals.ratio_penalty * stray, -totals.aim_inconsistent / totals.across_inconsistent)
    return float(min(pull, totals.aim_defective / totals.across_defective))
