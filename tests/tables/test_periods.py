import random
from datetime import date, timedelta

import pytest

from island_lss.tables.periods.matching import match_periods
from island_lss.tables.periods.timeline import read_timeline

YEAR = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@pytest.mark.parametrize(
    "series",
    [
        "1|2|3|4|5|6|7|8|9|10|11",
        "M1|M2|M3|M4|M5|M6|M7|M8|M9|M10|M11|M12",
        "Week 9|Week 10|Week 11",
        "W51|W52|W53|W1|W2",
        "KW 52|KW 1|KW 2",
        "Nov|Dec|Jan|Feb",
        "Dezember|Januar|Februar|März",
        "Dec 2025|Jan 2026|Feb 2026",
        "Dec-26|Jan-27|Feb-27",
        "Dec-99|Jan-00",
        "11/26|12/26|01/27",
        "26-11|26-12|27-01",
        "18-Jan-27|25-Jan-27|01-Feb-27|08-Feb-27",
        "27-01-18|27-01-25|27-02-01",
        "Jan 18|Jan 25|Feb 1",
        "15 Dec|1 Jan|15 Jan",
        "2026-W52|2026-W53|2027-W01",
        "W52 25|W01 26|W02 26",
        "25W52|26W01|26W02",
        "52/2025|1/2026|2/2026",
        "Q3 26|Q4 26|Q1 27",
        "4Q26|1Q27|2Q27",
        "FY26 Q4|FY27 Q1|FY27 Q2",
        "H2 2026|H1 2027|H2 2027",
        "Oct-Dec 2026|Jan-Mar 2027|Apr-Jun 2027|Jul-Sep 2027",
        "2027.09|2027.1|2027.11",
        "202611|202612|202701",
        "112026|122026|012027",
        "2026年12月|2027年1月|2027年2月",
        "31/01/2026|28/02/2026|31/03/2026",
        "12/28/26|1/4/27|1/11/27",
        "01.12.2025|01.01.2026|01.02.2026",
        "Mon 28th Dec 2026|Mon 4th Jan 2027|Mon 11th Jan 2027",
        "2027-01-07|2027-01-08|2027-01-11|2027-01-12",
        "2026-12-28/2027-01-03|2027-01-04/2027-01-10",
        "2026-12-01T00:00:00|2027-01-01T00:00:00",
        "Mon|Tue|Wed|Thu|Fri",
    ],
)
def test_periods_are_put_in_the_order_of_time_without_a_remark(series):
    labels = series.split("|")
    for given in (labels, labels[::-1], sorted(labels)):
        timeline = read_timeline(given)
        assert (timeline.order, timeline.remarks, timeline.repeats) == (labels, [], [])


@pytest.mark.parametrize(
    "labels",
    [["Spring", "Autumn"], ["51", "52", "1"], ["Q3", "Q4", "Q1", "Q2"], YEAR[3:] + YEAR[:3]],
)
def test_an_order_that_may_be_right_is_kept(labels):
    timeline = read_timeline(labels)
    assert (timeline.order, timeline.remarks) == (labels, [])


@pytest.mark.parametrize(
    ("series", "remark"),
    [
        ("Jan|Mar", "Feb is missing between Jan and Mar"),
        ("|".join(YEAR[:5] + YEAR[6:]), "Jun is missing"),
        ("Nov-26|Dec-26|Feb-27", "Jan 2027 is missing"),
        ("28-Oct|28-Nov|29-Jan|29-Feb|29-Mar|29-Apr", "missing between 28-Nov and 29-Jan"),
        ("|".join(f"{month:02}/25" for month in (*range(1, 11), 12)), "Nov 2025 is missing"),
        ("Q3 26|Q1 27", "missing between Q3 26 and Q1 27"),
        ("2026-W52|2027-W01", "missing"),
        ("1|2|4", "between 2 and 4"),
        ("18-Jan-27|25-Jan-27|08-Feb-27", "between 25-Jan-27 and 08-Feb-27"),
        ("01/01/27|01/02/27|01/03/27", "01/02/27 may be 1 February or 2 January; dates"),
        ("01/12/26|01/01/27|01/02/27", "taking it as 1 December"),
        ("Dec FY27|Jan FY27", "keep the order given"),
    ],
)
def test_a_gap_or_an_ambiguous_date_is_named(series, remark):
    timeline = read_timeline(series.split("|"))
    assert timeline.order == series.split("|")
    assert remark in " ".join(timeline.remarks)


@pytest.mark.parametrize(
    "series", ["Jan|January|Feb", "W1|W01|W2", "1|1.0|2", "4/13/27|04/13/2027"]
)
def test_two_names_for_one_period_are_found(series):
    assert read_timeline(series.split("|")).repeats == [tuple(series.split("|")[:2])]


@pytest.mark.parametrize(
    "labels",
    [sorted(YEAR), ["01/05/2026", "02/03/2026", "04/01/2026"], ["2027-01-04", "13/01/2027"]],
)
def test_an_order_in_doubt_is_not_guessed(labels):
    assert read_timeline(labels).order is None


MONTHS = ["2027-01", "2027-02", "2027-03"]


@pytest.mark.parametrize(
    ("name", "periods", "meant"),
    [
        ("2027-04-01", ["2027-01-04", "2027-02-01"], None),
        ("1 Apr 2027", ["2027-01-04", "2027-02-01"], None),
        ("01/04/2027", ["04/01/2027", "18/01/2027"], None),
        ("01/03/2027", ["2027-01-03", "2027-03-01"], None),
        ("4 Jan 27", ["2027-01-04", "2027-02-01"], "2027-01-04"),
        ("Feb-27", MONTHS, "2027-02"),
        ("2027-03-01", MONTHS, "2027-03"),
        ("2027-03-02", MONTHS, None),
        ("Feb-28", MONTHS, None),
        ("February", ["Jan", "Feb"], "Feb"),
        ("2027-01-11", ["2027-W01", "2027-W02"], "2027-W02"),
        ("Lot 2", ["1", "2"], None),
    ],
)
def test_a_respelled_period_is_matched_by_its_time_alone(name, periods, meant):
    assert match_periods([name], periods).get(name) == meant


FORMATS = {
    "day": "%Y-%m-%d|%d/%m/%Y|%m/%d/%Y|%d/%m/%y|%m/%d/%y|%d.%m.%y"
    "|%d-%b-%y|%b %d, %Y|%y-%m-%d|%Y%m%d",
    "week": "%G-W%V|W%V %G|%GW%V|Week %V/%g|CW%V-%g",
    "month": "%Y-%m|%m/%Y|%m/%y|%b-%y|%B %Y|%y-%b|%Y%m|%d/%m/%Y|%m/%d/%y|%Y M%m",
}


def test_shuffled_series_of_any_style_come_out_in_order_or_in_doubt():
    rng, settled = random.Random(1), 0
    for _ in range(1500):
        unit, count = rng.choice(list(FORMATS)), rng.randint(3, 30)
        first = date(2020, 1, 1) + timedelta(rng.randrange(5000))
        step = 7 if unit == "week" else rng.choice([1, 7, 14])
        days = [first + timedelta(step * number) for number in range(count)]
        if unit == "month":
            months = (divmod(first.year * 12 + first.month + number, 12) for number in range(count))
            days = [date(year, month + 1, 1) for year, month in months]
        lost = rng.randrange(1, count - 1) if count > 5 and rng.random() < 0.3 else None
        style = rng.choice(FORMATS[unit].split("|"))
        labels = [day.strftime(style) for number, day in enumerate(days) if number != lost]
        timeline = read_timeline(rng.choice([sorted(labels), rng.sample(labels, len(labels))]))
        assert timeline.order in (labels, None), labels
        if timeline.order:
            gaps = [remark for remark in timeline.remarks if "is missing" in remark]
            assert len(gaps) == (lost is not None) and not timeline.repeats, labels
            settled += 1
    assert settled > 1480
