import pytest

from island_lss.config.settings import Settings
from island_lss.search.topology import senders


def links(topology, islands, epoch=1):
    settings = Settings(islands=islands, migration={"topology": topology})
    return [senders(settings, island, epoch) for island in range(islands)]


def test_fixed_topologies():
    assert links("ring", 4) == [[1, 3], [0, 2], [1, 3], [0, 2]]
    assert links("star", 4) == [[1, 2, 3], [0], [0], [0]]
    assert links("complete", 3) == [[1, 2], [0, 2], [0, 1]]
    assert links("none", 2) == [[], []]
    assert links("torus", 12)[0] == [1, 3, 4, 8]
    assert links("torus", 5) == links("ring", 5)


def test_the_random_topology_changes_by_epoch_and_lets_every_island_send_once():
    assert links("random", 9) == links("random", 9) != links("random", 9, epoch=2)
    assert sorted(links("random", 9)) == [[island] for island in range(9)]


@pytest.mark.parametrize("topology", ["ring", "torus", "star", "complete", "random"])
def test_nobody_arrives_at_the_start_or_from_home(topology):
    assert links(topology, 1) == [[]]
    assert links(topology, 2) == [[1], [0]]
    assert links(topology, 2, epoch=0) == [[], []]
