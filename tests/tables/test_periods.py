import pytest

from island_lss.tables.periods import time_order

YEAR = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


@pytest.mark.parametrize(
    "series",
    [
        "1|2|9|10|11",
        "Week 2|Week 10|Week 11",
        "Nov|Dec|Jan|Feb",
        "Oktober|Dezember|März",
        "Dec 2025|Jan 2026|Apr 2026",
        "2025-12-01|2026-01-01|2026-01-15",
        "2025-W52|2026-W01|2026-W02",
        "Q4 2025|Q1 2026|Q2 2026",
        "31/01/2026|28/02/2026|01/03/2026",
        "1/31/2026|2/28/2026|3/1/2026",
        "01.12.2025|01.01.2026|01.02.2026",
        "15 Jan 2026|1 Feb 2026|2 Feb 2026",
    ],
)
def test_periods_are_put_in_the_order_of_time(series):
    labels = series.split("|")
    assert time_order(labels) == time_order(labels[::-1]) == time_order(sorted(labels)) == labels


@pytest.mark.parametrize(
    "series",
    [
        "Spring Summer Autumn",
        "51 52 1 2",
        "Q3 Q4 Q1 Q2",
        "Dec-25 Jan-26 Feb-26",
        "Apr May Jun Jul Aug Sep Oct Nov Dec Jan Feb Mar",
        "01/02/2026 02/01/2026",
    ],
)
def test_an_order_that_may_be_right_is_kept(series):
    assert time_order(series.split()) == series.split()


@pytest.mark.parametrize(
    "labels",
    [sorted(YEAR.split()), ["03/01/2026", "01/02/2026", "02/01/2026"], ["15 Dec", "1 Jan"]],
)
def test_an_order_in_doubt_is_not_guessed(labels):
    assert time_order(labels) is None
