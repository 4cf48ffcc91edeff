from hypothesis import given
from hypothesis import strategies as st

from fluewatch_analytics.worker.ledger import Ledger


def numbers(ranges):
    return [number for first, last in ranges for number in range(first, last + 1)]


@given(st.lists(st.tuples(st.integers(1, 30), st.integers(1, 30))))
def test_a_ledger_agrees_with_a_plain_set(messages):
    ledger, stored, lowest = Ledger(), set(), 1
    for one, other in messages:
        ledger = ledger.add(max(one, other), min(one, other))
        stored, lowest = stored | {max(one, other)}, max(lowest, min(one, other))
    assert [number for number in range(32) if ledger.has(number)] == sorted(stored)
    assert numbers(ledger.gaps()) == sorted(set(range(1, lowest)) - stored)
    acknowledged = ledger.acknowledged()
    assert numbers(acknowledged) == sorted(stored | set(range(1, lowest)))
    assert all(last + 1 not in numbers(acknowledged) for _, last in acknowledged)
