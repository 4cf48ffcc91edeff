from collections import Counter

import pytest

from fluewatch_daq.schedule import Turn, next_turn


def simulate(intervals, costs, dead, seconds):
    """How often each device is asked, where asking takes `costs` seconds and the `dead` never answer."""
    link, asked, now = [Turn(interval) for interval in intervals], Counter(), 0.0
    while True:
        number = next_turn(link)
        turn = link[number]
        if (now := max(now, turn.due)) >= seconds:
            return [asked[n] for n in range(len(link))], link
        turn.start(now)
        if turn.may_ask(now):
            asked[number] += 1
            now += costs[number]
            turn.unanswered(now, link) if number in dead else turn.answered()


@pytest.mark.parametrize("dead", [0, 1, 2])
@pytest.mark.parametrize(("interval", "timeout"), [(1, 0.5), (1, 3), (0.1, 0.5), (0.25, 1), (5, 10)])
def test_fault_01_one_dead_unit_of_three_costs_the_others_under_a_tenth(interval, timeout, dead):
    costs = [timeout if n == dead else 0.3 * interval for n in range(3)]
    asked, _ = simulate([interval] * 3, costs, {dead}, 300 * interval)
    assert 2 < asked.pop(dead) < 300 / 2
    assert min(asked) >= 270


def test_many_dead_units_together_cost_no_more():
    asked, _ = simulate([1] * 7, [0.05] + [0.5] * 6, set(range(1, 7)), 600)
    assert asked[0] >= 0.9 * 600


def test_a_dead_unit_that_holds_nobody_up_is_tried_every_ten_seconds():
    assert simulate([1], [0.5], {0}, 1000)[0][0] == pytest.approx(100, abs=4)


def test_fault_11_a_slow_bus_skips_polls_fairly_and_counts_them():
    asked, link = simulate([1, 1, 1], [1, 1, 1], set(), 300)
    assert asked == [100, 100, 100]
    assert [turn.skips for turn in link] == [198, 199, 200]


def test_polls_keep_to_their_own_intervals_without_drift():
    asked, link = simulate([0.1, 1, 7], [0.013] * 3, set(), 699.95)
    assert asked == [7000, 700, 100]
    assert not any(turn.skips for turn in link)
