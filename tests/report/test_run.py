import io

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.image import imread

from island_lss import Bound, Instance, Settings, generate_instance, open_run, run, write_report
from island_lss.cli import main
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.plans.buying.proposal import Proposal
from island_lss.report.page import picture
from island_lss.report.run import plan_viewer
from island_lss.report.run.front_figures import Scene, front_charts
from island_lss.report.run.sections import run_report
from island_lss.report.signing import signing_page
from island_lss.report.style import house_style
from tests.plans.shops import fixed, shop
from tests.support import random_instance

SMALL = {"islands": 2, "population": 16, "generations": 11, "migration": {"interval": 4}}
BOUND = Bound(max_inconsistency=None, max_deficiency=None, bound=69_466.42, status="solved")
NAMES = ["</script><script>alert(1)</script>", r"$\frac{a$ & <b>", "_供应商\x07{{ 7 * 7 }}"]


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    result = run(settings=Settings(**SMALL), out=folder / "store", workers=0)
    result.save_bounds([BOUND])
    arguments = [result.store, "--out", folder / "page.html", "--figures", folder / "figures"]
    assert CliRunner().invoke(main, ["report", *map(str, arguments)]).exit_code == 0
    return folder


def solved(instance, folder, **settings):
    return run(instance, Settings(**SMALL | settings), out=folder / "store", workers=0)


def numbers(page, table, skip):
    rows = page.locator(f"#{table} tbody tr").all_inner_texts()
    cells = [
        row.replace(",", "").replace("%", "").replace("–", "0").split("\t")[skip:] for row in rows
    ]
    return np.array(cells, dtype=float)


@pytest.mark.parametrize("width", [1366, 360])
def test_a_click_in_any_figure_shows_that_plan(paper, visit, width):
    result, page = open_run(paper / "store"), visit(paper / "page.html", width)
    front, pictures = result.front(), page.locator("[data-spots]").all()
    assert len(pictures) == 4
    for figure in pictures:
        box = figure.bounding_box()
        spots = np.array(figure.evaluate("node => JSON.parse(node.dataset.spots)"))
        spots *= [box["width"], box["height"]]
        # The plan with the most room around it, since a click is only as fine as a pixel.
        room = np.sort(np.linalg.norm(spots - spots[:, None], axis=2))[:, 1]
        row = int(np.where(front.objectives[:, 0] > 0, room, 0).argmax())
        figure.click(position=dict(zip("xy", spots[row], strict=True)))

        assert page.input_value("#plan-id") == str(row)
        plan = draw_up(tabulate(result.instance), front.orders[row], front.prices[row])
        assert f"{plan.objectives[0]:,.2f}" in page.inner_text("#scores")
        assert (numbers(page, "orders", 2)[:, :-1] == plan.orders[plan.orders.any(axis=1)]).all()
        assert numbers(page, "prices", 1) == pytest.approx(plan.prices, abs=0.0051)
        assert numbers(page, "stock", 1) == pytest.approx(plan.stock, abs=0.051)
        sales = numbers(page, "sales", 1)
        assert sales[:, :-3] == pytest.approx(plan.demand, abs=0.051)
        assert sales[:, -1] == pytest.approx(100 * plan.demand.sum(1) / sales[:, -2], abs=0.1)
        revenue, *costs, profit, cash = numbers(page, "money", 1)
        assert cash == pytest.approx(plan.budget, abs=0.0051)
        assert profit == pytest.approx(revenue - sum(costs), abs=0.04)


def test_a_plans_spot_is_where_its_dot_is_drawn():
    objectives = np.array([[900.0, 9, 2], [500, 2, 5], [100, 4, 1]])
    colours = [(0.99, 0.91, 0.14), (0.27, 0, 0.33)]  # the ends of the colour scale
    with house_style():
        charts = front_charts(Scene(objectives, np.arange(3), [], np.empty((0, 3))))
        for chart, shade in zip(charts, (2, 0, 1, 0), strict=True):
            image = imread(io.BytesIO(picture(chart.figure, "png")))
            ends = (objectives[:, shade].argmax(), objectives[:, shade].argmin())
            for row, colour in zip(ends, colours, strict=True):
                x, y = chart.spots[row]
                pixel = image[int(y * image.shape[0]), int(x * image.shape[1]), :3]
                assert pixel == pytest.approx(colour, abs=0.02), chart.name


def test_the_page_states_the_proof_the_published_plans_and_the_record(paper, visit):
    result, page = open_run(paper / "store"), visit(paper / "page.html")
    gap = np.ceil((BOUND.bound / result.objectives()[0, 0] - 1) * 1e4) / 100
    text = page.inner_text("body")
    assert f"No plan can earn more than {gap:.2f}% above this one." in text
    assert "of the 10 plans published" in text
    assert f"numpy\t{result.versions['numpy']}" in text
    assert "migration.interval\t4" in text
    effort = np.array(list(result.effort().values()))
    work, offered = effort[0, 1:] / effort[:, 1:].sum(axis=0)
    assert f"first plans\t{effort[0, 0]:,.0f}\t{work:.1%}\t{offered:.1%}" in text
    assert f"Of {result.progress()['immigrants'].sel(scope='run').sum().item()} immigrants" in text

    page.get_by_role("button", name="least deficiency").click()
    assert "This plan orders nothing" in page.inner_text("#tables")


def test_every_figure_of_the_page_is_written_as_pdf_and_png(paper):
    page, files = (paper / "page.html").read_text(), sorted((paper / "figures").iterdir())
    assert len(files) == 2 * page.count("<figure ") == 20
    for file in files:
        assert f'<figure id="{file.stem}">' in page
        assert file.read_bytes().startswith({".pdf": b"%PDF", ".png": b"\x89PNG"}[file.suffix])


def test_names_stay_text(tmp_path, visit):
    text = random_instance(3, products=3, suppliers=3, periods=2).model_dump()
    renamed = {f"{kind}{at}": name for kind in "PS" for at, name in enumerate(NAMES)}
    for row in (*text["products"], *text["suppliers"], *text["offers"]):
        row.update({key: renamed[value] for key, value in row.items() if isinstance(value, str)})
    instance = Instance.parse(text | {"name": NAMES[0], "periods": NAMES[:2]})
    [path] = write_report(solved(instance, tmp_path).store, tmp_path / "page.html")
    page = visit(path, 360)
    assert page.inner_text("h1") == NAMES[0]
    assert page.locator("#prices td.words").all_text_contents() == NAMES
    assert page.locator("#prices th").all_text_contents()[1:] == NAMES[:2]
    assert page.locator("b").count() == 0
    assert "published" not in page.inner_text("main")


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("price", [10, 1000], ids=["flat objectives", "nothing worth buying"])
def test_a_one_plan_front_of_one_island_without_history_has_a_report(tmp_path, visit, price):
    instance = Instance(
        products=[{"name": "P", "base_demand": [100], "price_sensitivity": [1]}],
        suppliers=[{"name": "S"}],
        offers=[{"product": "P", "supplier": "S", "unit_price": price, "capacity": 60}],
    )
    result = solved(instance, tmp_path, islands=1, generations=3, history={"every": 0})
    assert len(result.front()) == 1
    page = visit(write_report(result.store, tmp_path / "page.html")[0])
    page.locator("#poorer").click()
    assert page.input_value("#plan-id") == "0"
    assert "nothing migrated" in page.inner_text("main")
    assert page.locator("[id^=front-]").count() == 0
    assert page.inner_text("h1") == "Plans"
    assert numbers(page, "money", 1)[-1] == (-450 if price == 10 else 0)


def test_a_buyers_report_has_the_currency_the_rules_and_what_is_short(tmp_path, visit):
    instance = shop(
        fixed(50, 50, shortage_cost=2),
        {"late_rate": 0.1, "capacity": 30, "code": "B-7"},
        final_stock_rule="at_least",
        currency="EUR",
        rules=[{"name": "One source", "measure": "suppliers", "at_most": 1}],
    )
    result = solved(instance, tmp_path, islands=1, generations=3, operators="paper")
    page = visit(write_report(result.store, tmp_path / "page.html")[0])
    fronts = page.locator("[id^=front-]").all()
    assert [figure.get_attribute("id") for figure in fronts] == ["front-profit-inconsistency"]
    text = page.inner_text("body")
    assert all(words in text for words in ("One source\tat most", "runs out\tTea", "Bo · B-7"))
    assert "currency units" not in text
    assert "Profit (EUR)" in page.evaluate("atob(document.images[0].src.split(',')[1])")
    revenue, *costs, profit, _ = numbers(page, "money", 1)
    assert costs[-1].all()
    assert profit == pytest.approx(revenue - sum(costs), abs=0.04)


def test_the_page_to_sign_has_the_plan_the_saving_the_rules_and_the_risk(tmp_path, visit):
    rules = [{"name": NAMES[0], "measure": "units", "at_most": 99}]
    product = fixed(40, 40, demand_error=0.2, holding_cost=1)
    instance, prices = shop(product, rules=rules, currency="EUR"), np.full((1, 2), 20.0)
    proposal = Proposal(instance, np.array([[40, 40]]), prices, 801, (np.array([[80, 0]]), prices))
    (path := tmp_path / "sign.html").write_bytes(signing_page(proposal))
    page = visit(path, 1300)
    assert page.locator("h2").all_inner_texts()[:4] == [
        f"The {what}" for what in ("plan", "saving", "rules", "risk")
    ]
    assert page.locator(".headlines strong").all_inner_texts()[:4] == [
        f"{amount}.00 EUR" for amount in (400, 800, 800, 40)
    ]
    assert NAMES[0] in page.inner_text("main")
    assert "island" not in path.read_text().lower()


def test_too_many_plans_are_thinned_and_the_page_says_so(paper, monkeypatch, visit, tmp_path):
    monkeypatch.setattr(plan_viewer, "DETAIL_BYTES", 8000)
    page = visit(write_report(paper / "store", tmp_path / "page.html")[0])
    carried = page.evaluate("data.plans.map(plan => plan.id)")
    count = len(open_run(paper / "store").front())
    assert 5 < len(carried) < 20
    assert {0, count - 1} <= set(carried)
    assert f"details of {len(carried)} well-spread plans" in page.inner_text("main")

    left_out = min(set(range(count)) - set(carried))
    for typed, shown in ((left_out, f"plan STORE {left_out}"), (count, "numbered from 0")):
        page.fill("#plan-id", str(typed))
        page.press("#plan-id", "Enter")
        assert shown in page.inner_text("#details")


def test_only_a_front_whose_sales_fall_is_said_to_sell_little(tmp_path, paper):
    instance = shop(fixed(5, 7), final_stock_rule="at_least")
    forecast_met = solved(instance, tmp_path, operators="paper", generations=2)
    for result, said in (forecast_met, False), (open_run(paper / "store"), True):
        assert ("sell little" in str(run_report(result).sections[0])) == said


def test_a_large_plan_fits_a_laptop_and_can_be_filtered(tmp_path, visit):
    instance = generate_instance(products=60, suppliers=12, periods=26, offers_per_product=2)
    result = solved(
        instance, tmp_path, islands=1, population=4, generations=1, history={"every": 0}
    )
    page = visit(write_report(result.store, tmp_path / "page.html")[0], 1300)
    hidden = "boxes => boxes.map(box => box.scrollWidth - box.clientWidth)"
    assert page.locator("#sheet .scroll").evaluate_all(hidden) == [0] * 5
    prices = result.front().prices[0]
    page.get_by_role("button", name="14 – 26").click()
    page.get_by_role("button", name="Show all 60 rows").nth(-2).click()
    assert numbers(page, "prices", 1) == pytest.approx(prices[:, 13:], abs=0.0051)
    page.fill("#filter", "p1")
    assert numbers(page, "prices", 1) == pytest.approx(prices[:1, 13:], abs=0.0051)
    offers = zip(instance.offers, result.front().orders[0], strict=True)
    used = [offer for offer, orders in offers if orders.any()]
    page.fill("#filter", used[0].supplier)
    sold = [offer.product for offer in used if offer.supplier == used[0].supplier]
    assert page.locator("#orders td:first-child").all_inner_texts() == sold
    assert page.locator("#stock td:first-child").all_inner_texts() == sold


def test_an_unfinished_run_of_many_islands_without_migration_says_both(tmp_path):
    def stop(_):
        raise KeyboardInterrupt

    changes = {"islands": 24, "population": 4, "migration": {"interval": 4, "topology": "none"}}
    with pytest.raises(KeyboardInterrupt):
        run(settings=Settings(**SMALL | changes), out=tmp_path, workers=0, progress=stop)
    with house_style():
        report = run_report(open_run(tmp_path))
    assert "unfinished" in report.notes[0]
    assert any("No plan migrated" in text for part in report.sections for text in part.text)
    origins = next(chart for chart in report.charts() if chart.name == "origins")
    assert origins.figure.axes[0].get_yticklabels()[-1].get_text() == "Islands 22–23"


@pytest.mark.parametrize(
    ("store", "options", "words"),
    [
        ("store", ["--out", "mine.json"], "ends in .html"),
        ("store", ["--out", "new.html", "--figures", "mine.json"], "is a file"),
        ("nowhere", ["--out", "new.html"], "nowhere"),
    ],
)
def test_a_wrong_path_is_refused_and_nothing_is_written(
    paper, tmp_path, monkeypatch, store, options, words
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.json").write_text("{}")
    done = CliRunner().invoke(main, ["report", str(paper / store), *options])
    assert (done.exit_code, words in done.stderr) == (2, True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["{}"]
