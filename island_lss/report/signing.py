"""One page for the person who signs: the plan, the saving, the rules and the risk."""

from collections.abc import Iterator
from itertools import product

from island_lss.plans.buying.futures import Simulation, simulate
from island_lss.plans.buying.proposal import Proposal
from island_lss.plans.buying.risk import risk_sentences, risk_table
from island_lss.plans.order_list import at_a_glance
from island_lss.report.content import Report, Section
from island_lss.report.page import render
from island_lss.statistics.printing.exhibit import Exhibit
from island_lss.tables.cells import Sheet, TotalRow
from island_lss.text import counted

MOST_ROWS = 12  # of a table, but for what is to be ordered now


def signing_page(proposal: Proposal) -> bytes:
    instance, periods = proposal.instance, proposal.instance.period_names
    risk = simulate(instance, proposal.orders, proposal.prices)
    span = " to ".join(dict.fromkeys([periods[0], periods[-1]]))
    amounts = f" Amounts are in {instance.currency}." if instance.currency else ""
    report = Report(
        title="Purchase plan" + f": {instance.title}" * (instance.title != "instance"),
        subtitle=f"{counted(len(instance.products), 'product')}, "
        f"{'periods ' * periods[0].isdecimal()}{span}.{amounts}",
        headlines=list(_headlines(proposal, risk)),
        notes=[] if proposal.score.feasible else ["This plan is not feasible: see its exceptions."],
        sections=list(_sections(proposal, risk)),
        to_sign=True,
    )
    return render(report).encode(errors="replace")


def _headlines(proposal: Proposal, risk: Simulation) -> Iterator[tuple[str, str]]:
    yield proposal.money(sum(line.amount for line in proposal.today)), "to order now"
    yield proposal.money(proposal.spend), "spend over the whole plan"
    yield proposal.money(proposal.score.profit), "profit as planned"
    if against := proposal.against:
        caveat = ", not like for like" if against.remarks else ""
        amount, way = against.outcome
        yield proposal.money(amount), f"{way} than the old plan earns{caveat}"
    yield f"{risk.fill_rate:.1%}", "of demand met, over many futures"


def _sections(proposal: Proposal, risk: Simulation) -> Iterator[Section]:
    tables = proposal.tables
    profit = Sheet(["item", "amount"], [row for row in tables["profit"].rows if row[1]])
    totals = tables["totals"].without("purchase_cost")
    paid = "Purchases cost less than the spend where faulty units are not paid for."
    overview = [exhibit("Spend by supplier", totals, None), exhibit("Revenue and costs", profit)]
    overview[1] = overview[1]._replace(
        footnote=paid * bool(proposal.spend > proposal.statement.purchase.sum() + 0.005)
    )
    yield Section("The plan", [proposal.what_to_do(), *proposal.verdict()], tables=overview)
    if tables["exceptions"].rows:
        yield Section("Exceptions", tables=[exhibit("", tables["exceptions"])])
    if against := proposal.against:
        parts = tables["saving"].without("remark")
        parts = parts._replace(rows=[row for row in parts.rows if row[0]])
        shown = [exhibit("By kind of cost", parts)]
        shown += [exhibit("Lines that differ", tables["changes"])] * bool(against.lines)
        yield Section("The saving", against.remarks, tables=shown)
    if "rules" in tables:
        yield Section("The rules", tables=[exhibit("", tables["rules"])])
    at_risk = [exhibit("Most at risk", risk_table(risk))] if risk.at_risk else []
    yield Section("The risk", list(risk_sentences(proposal.instance, risk)), tables=at_risk)
    if proposal.today:
        lines = at_a_glance(tables["today"])
        yield Section("To order now", tables=[exhibit("", lines, None)])


def exhibit(title: str, sheet: Sheet, most: int | None = MOST_ROWS) -> Exhibit:
    rest = f"And {len(sheet.rows) - most:,} more." if most and sheet.rows[most:] else ""
    header, rows = sheet._replace(rows=sheet.rows[:most]).readable()
    totals = [at for at, row in enumerate(sheet.rows[:most]) if isinstance(row, TotalRow)]
    bold = frozenset(product(totals, range(len(header))))
    if header[0] == "item":
        rows = [(item.replace("_", " "), *cells) for item, *cells in rows]
    return Exhibit(title, [name.replace("_", " ") for name in header], rows, rest, bold)
