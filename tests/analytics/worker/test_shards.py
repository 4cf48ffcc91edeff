import pytest

from fluewatch.errors import InputError
from fluewatch_analytics.worker.shards import choose_boilers, shard_of
from tests.support.worker import make_plant

NAMES = [f"b{number}" for number in range(400)]


def test_shards_divide_a_fleet_about_evenly_with_no_gap_or_overlap():
    plant = make_plant(boilers=NAMES, devices={})
    shares = [choose_boilers(plant, [], f"{shard}/4") for shard in (1, 2, 3, 4)]
    assert sorted(name for share in shares for name in share) == sorted(NAMES)
    assert all(75 < len(share) < 125 for share in shares)


def test_one_more_shard_moves_boilers_only_to_itself():
    assert {shard_of(name, 5) for name in NAMES if shard_of(name, 5) != shard_of(name, 4)} == {5}


def test_an_empty_shard_idles_with_a_warning(caplog):
    assert choose_boilers(make_plant(), [], f"{3 - shard_of('b1', 2)}/2") == []
    assert "idles" in caplog.text


@pytest.mark.parametrize(
    ("named", "shard", "said"),
    [
        ([], "0/2", "1/2 and 2/2"),
        ([], "2", "not I/N"),
        (["b1"], "1/2", "cannot go"),
        (["b11"], None, "mean b1"),
    ],
)
def test_a_wrong_choice_is_refused(named, shard, said):
    with pytest.raises(InputError, match=said):
        choose_boilers(make_plant(), named, shard)
