import numpy as np
import pytest

from island_lss.plans.compromise import case_for, compromise

TOP = (1000, 100, 50, 500)  # profit, inconsistency, deficiency, sales


@pytest.mark.parametrize(
    ("others", "chosen"),
    [
        ([(990, 95, 47.5, 475), (500, 10, 5, 95)], 0),  # only by selling less
        ([(980, 60, 30, 495), (910, 55, 28, 490)], 1),  # the rest of the gain is too dear
        ([(995, 99, 49, 500), (960, 40, 20, 480)], 2),
        ([(990, 10, 5, 450), (890, 0, 0, 500)], 0),  # gives up too much of either
    ],
)
@pytest.mark.parametrize("shift", [0, -2000], ids=["profits", "costs"])
def test_a_compromise_buys_better_rather_than_less(others, chosen, shift):
    plans = np.array([TOP, *others]) + np.array([shift, 0, 0, 0])
    assert compromise(plans[:, :3], plans[:, 3]) == chosen


@pytest.mark.parametrize(
    ("other", "chosen"),
    [
        ((17_700, 0, 0, 400), 0),  # a twentieth of the profit, but half the spend
        ((18_480, 59.9, 0, 400), 0),  # cheap, but 200 for each unit avoided
        ((18_450, 30, 0, 400), 1),
    ],
)
def test_a_compromise_never_pays_much_for_little(other, chosen):
    plans = np.array([(18_500, 60, 0, 400), other])
    assert compromise(plans[:, :3], plans[:, 3], spend=1500) == chosen


def test_a_front_of_nothing_has_a_compromise():
    assert compromise(np.zeros((1, 3)), np.zeros(1)) == 0


def test_the_case_gives_the_figures():
    plans = np.array([TOP, (980, 60, 55, 495)])
    assert (
        "earns 2.0% less, sells 99% as much, and has 40% fewer late or wrong units and 10% more "
        "defective units"
    ) in case_for(1, plans[:, :3], plans[:, 3])
