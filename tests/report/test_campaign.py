import json
from itertools import combinations

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.text import Text

from island_lss import compare, write_report
from island_lss.cli import main
from island_lss.report.campaign.curve_figures import (
    attainment_plot,
    convergence_plot,
    quartile_band,
)
from island_lss.report.campaign.front_panels import front_panels
from island_lss.report.campaign.instance_charts import instance_charts
from island_lss.report.campaign.rank_diagram import difference_diagram
from island_lss.report.campaign.sample_figures import box_plot, heat_map
from island_lss.report.campaign.scenario_figure import scenario_plot
from island_lss.report.run.share_figures import share_map
from island_lss.report.style import Numbers, label
from island_lss.statistics.comparison import Pair, Rank, Sensitivity
from island_lss.statistics.indicators import INDICATORS
from tests.statistics.test_inference import compared
from tests.support import random_instance

CONFIG = """
replications = 2
islands = 1
generations = 5
migration.interval = 3
history.every = 0
instances = ["0.json", "1.json", "2.json", "3.json", "4.json"]
[sweep]
population = [4, 12]
algorithm = ["nsga2", "spea2"]
"""


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_a_campaigns_page_has_the_verdicts_first_and_every_kind_of_figure(tmp_path, visit):
    for seed in range(5):
        data = random_instance(seed, products=2, suppliers=2, periods=2).model_dump()
        if seed == 4:
            data["name"], data["products"][0]["final_stock"] = "<b>$no plan$", 1e6
        (tmp_path / f"{seed}.json").write_text(json.dumps(data))
    config, store = tmp_path / "campaign.toml", tmp_path / "store"
    config.write_text(CONFIG)
    CliRunner().invoke(main, ["campaign", str(config), "--out", str(store), "--workers", "0"])

    page, comparison = visit(write_report(store, tmp_path / "page.html")[0], 360), compare(store)
    first = page.locator("section").first.text_content()
    assert "ranks first, which may be chance" in first
    assert "4 configurations share the first rank" in first  # where none has a plan
    assert page.text_content("body").count("too few runs to tell") == 1
    assert "<b>$no plan$" in page.locator("h3").all_inner_texts()
    assert "no feasible plan" in page.inner_text("header")
    assert "nothing to draw" in page.text_content("main")
    for name in ("box-hypervolume", "heat-map-1", "convergence", "fronts", "attainment-deficiency"):
        assert page.locator(f"figure[id$={name}]").count() == 4
    beside = page.locator(".cards:has(> #ranks-hypervolume) tbody tr").all_inner_texts()
    tested = [pair for pair in comparison.pairs if pair[:2] == ("hypervolume", None)]
    assert [row.split("\t")[:3] for row in beside] == [
        [pair.first, pair.second, f"{pair.p_holm:.3g}"] for pair in tested
    ]
    assert "population\t4, 12" in page.inner_text("main")


@pytest.mark.parametrize("seed", range(20))
def test_two_configurations_share_a_bar_exactly_if_their_test_found_no_difference(seed):
    rng = np.random.default_rng(seed)
    names = [f"c{place}" for place in range(rng.integers(2, 9))]
    means = np.sort(rng.integers(2, 2 * len(names), len(names))) / 2  # with ties
    ranks = [Rank("value", name, 10, mean) for name, mean in zip(names, means, strict=True)]
    pairs = [
        Pair("value", None, *match, "", 0, 0, 0, "", rng.choice([0.01, 0.05, 0.051, 0.9]), 0, "")
        for match in combinations(names, 2)
    ]
    lines = [line.get_xdata() for line in difference_diagram(ranks, pairs).axes[0].lines]
    owner = {line[0]: name for line, name in zip(lines, names, strict=False)}
    assert list(owner) == sorted(owner)
    joined = {two for bar in lines[len(names) :] for two in combinations(map(owner.get, bar), 2)}
    assert joined == {(pair.first, pair.second) for pair in pairs if pair.p_holm > 0.05}


def test_runs_without_a_value_pull_a_box_towards_the_worse_end():
    axes = box_plot(INDICATORS["igd_plus"], {"a": np.array([1, 2, 3, np.inf, np.inf])}).axes[0]
    (box,) = axes.patches
    assert box.get_x() == 2
    assert box.get_x() + box.get_width() > axes.get_xlim()[1] > 3
    assert axes.texts[0].get_text() == "2 without a value"


def test_a_heat_map_has_each_median_in_its_own_cell():
    grid = {f"{a}{b}": {"a": a, "b": b} for a in (1, 2) for b in "xyz"}
    samples = {name: np.array([0, at, 99.0]) for at, name in enumerate(grid) if name != "2y"}
    axes = heat_map(INDICATORS["hypervolume"], samples, grid, ("a", "b")).axes[0]
    assert axes.collections[0].get_array().tolist() == [[0, 1, 2], [3, None, 5]]
    assert [text.get_text() for text in axes.get_xticklabels()] == ["x", "y", "z"]


def test_a_configuration_that_a_setting_does_not_touch_fills_its_row():
    grid = {"n": {"a": "n"}, "s1": {"a": "s", "b": 1}, "s2": {"a": "s", "b": 2}}
    samples = {name: np.array([float(at)]) for at, name in enumerate(grid)}
    axes = heat_map(INDICATORS["hypervolume"], samples, grid, ("a", "b")).axes[0]
    assert axes.collections[0].get_array().tolist() == [[0, 0], [1, 2]]


def test_a_band_never_credits_a_run_with_what_it_reached_later():
    runs = [([10, 20, 30], [1, 2, 3]), ([12, 40], [5, 9]), ([11, 22, 45], [3, 4, 6])]
    grid, (_, median, _) = quartile_band([tuple(map(np.array, run)) for run in runs])
    assert (grid.tolist(), median.tolist()) == ([12, 40, 45], [3, 4, 6])


def test_shares_are_averaged_over_the_plans_of_a_level_that_have_any():
    amounts = np.array([[1.0, 3], [30, 10], [5, 0], [0, 0]])
    axes = share_map(np.array([100.0, 99, 1, 0]), amounts, ["A", "B"], "Share").axes[0]
    assert axes.collections[0].get_array().tolist() == [[1, None, None, 0.5], [0, None, None, 0.5]]


def test_the_smallest_of_many_shares_are_added_up_in_one_row():
    amounts = np.arange(1.0, 26)[None]
    axes = share_map(np.array([5.0]), amounts, list(map(str, range(25))), "Share").axes[0]
    assert axes.get_yticklabels()[-1].get_text() == "6 others"
    assert axes.collections[0].get_array()[-1, 0] == pytest.approx(21 / 325)


@pytest.mark.parametrize(
    ("ticks", "labels"),
    [
        ([0, 20_000], ["0", "20k"]),
        ([60_240, 60_260], ["60,240", "60,260"]),
        ([-2.5e6, 5e6], ["−2.5M", "5.0M"]),
        ([0.1 + 0.2, 0.35], ["0.30", "0.35"]),
    ],
)
def test_tick_labels_are_short_and_exact(ticks, labels):
    assert Numbers().format_ticks(ticks) == labels


def test_long_names_that_end_differently_stay_apart_in_a_figure():
    assert label("x" * 90 + "1") != label("x" * 90 + "2")
    assert len(label("x" * 90)) <= 18


def test_a_heat_map_shows_the_digits_in_which_its_cells_differ():
    samples = {"near": np.array([0.99181]), "nearer": np.array([0.99184])}
    configurations = {name: {"down": 1, "across": name} for name in samples}
    figure = heat_map(INDICATORS["hypervolume"], samples, configurations, ("down", "across"))
    assert [text.get_text() for text in figure.axes[0].texts] == ["0.991810", "0.991840"]


def test_long_labels_that_differ_only_in_their_middle_are_whole_in_every_figure():
    names = [
        f"operators=guided algorithm=nsga2 islands={n} migration.topology=ring " * 2 for n in "12"
    ]
    front, curve = np.array([[2.0, 2, 1], [1, 1, 0]]), (np.array([10, 20]), np.array([1.0, 2]))
    samples, main = dict.fromkeys(names, np.ones(3)), INDICATORS["hypervolume"]
    for figure in (
        box_plot(main, samples),
        heat_map(main, samples, {name: {"a": 1, "b": name} for name in names}, ("a", "b")),
        difference_diagram([Rank("value", name, 2, 1.5) for name in names], []),
        front_panels(dict.fromkeys(names, front), front),
        attainment_plot({name: [front] for name in names}, 1),
        convergence_plot({name: [curve] for name in names}),
    ):
        texts = "|".join("".join(text.get_text().split()) for text in figure.findobj(Text))
        assert all("".join(name.split()) in texts for name in names)


def test_a_long_record_keeps_its_first_points_on_a_logarithmic_axis():
    spent = 100.0 * np.arange(1, 1001)
    axes = convergence_plot({"a": [(spent, np.log(spent))], "a table": []}).axes[0]
    (line,) = axes.lines
    assert line.get_xdata()[:4].tolist() == [100, 200, 300, 400]
    assert (line.get_xdata()[-1], axes.get_xscale()) == (100_000, "log")


def test_heat_maps_are_drawn_for_each_value_of_a_third_setting():
    grid = {
        f"a={a} b={b} c={c}": {"a": a, "b": b, "c": c}
        for a in (1, 2)
        for b in (3, 4)
        for c in (0, 9)
    }
    samples = {name: [own["a"] * own["b"] + 100 * own["c"]] for name, own in grid.items()}
    _, *maps = instance_charts(compared(samples, settings=grid), "x", ["a", "b", "c"])
    drawn = {
        axes.get_title(): axes.collections[0].get_array().tolist()
        for axes in (chart.figure.axes[0] for chart in maps)
    }
    assert len(drawn) == 6
    assert (drawn["c=0"], drawn["c=9"]) == ([[3, 4], [6, 8]], [[903, 904], [906, 908]])


def test_a_diagram_of_too_few_instances_has_no_bar_and_says_why():
    found = compared({(f"i{n}", k): [n + (k == "a")] for n in range(3) for k in "ab"})
    figure = difference_diagram(found.ranks, found.pairs[-1:])
    assert len(figure.axes[0].lines) == 2
    assert "too few instances" in figure.get_supxlabel()


def test_an_objective_that_is_always_0_gets_no_axis():
    front = np.array([[2.0, 0, 1], [1, 0, 0]])
    figure = front_panels({"a": front}, front)
    assert (len(figure.axes), figure.get_supxlabel()[:10]) == (1, "Deficiency")
    values = {"profit": 5, "inconsistency": 0, "deficiency": 1}
    rows = [Sensitivity("x", "base", "a", name, 2, 0, v, v, v) for name, v in values.items()]
    assert [axes.get_xlabel()[:3] for axes in scenario_plot(rows).axes] == ["Pro", "Def"]
