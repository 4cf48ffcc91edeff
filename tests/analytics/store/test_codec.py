import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluewatch_analytics.store.codec import Block, pack

decimals = st.builds(lambda n, places: n / 10**places, st.integers(-(10**15), 10**15), st.integers(0, 9))
columns = st.one_of(
    *(st.lists(kind | st.just(np.nan)) for kind in (st.floats(), st.floats(width=32), decimals))
)


@given(columns)
def test_any_numbers_come_back_exactly(numbers):
    block = Block(pack({"fact": 1}, {"before": np.arange(3), "x": np.array(numbers)}))
    assert np.array_equal(block.floats("x"), numbers, equal_nan=True)
    assert block.facts == {"fact": 1}


def test_one_odd_number_among_round_ones_is_not_rounded():
    numbers = np.full(600, 36.4)
    numbers[301] = 1 / 3
    assert np.array_equal(Block(pack({}, {"x": numbers})).floats("x"), numbers)


@pytest.mark.parametrize(("shape", "most"), [(lambda x: x.round(1), 1.2), (lambda x: x.astype("f4"), 3)])
def test_noisy_readings_take_a_few_bytes_each(shape, most):
    numbers = shape(np.random.default_rng(1).normal(200, 1, 600))
    assert len(pack({}, {"x": numbers})) / 600 < most
