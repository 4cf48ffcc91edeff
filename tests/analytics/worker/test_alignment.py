import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fluewatch.readings import Poll
from fluewatch.signals import Channel, Quality
from fluewatch_analytics.store.readings import gather
from fluewatch_analytics.worker.alignment import align

O2, LITRES, KILOS = Channel("o2", "%"), Channel("fuel_flow", "L/h"), Channel("fuel_flow", "kg/h")


def poll(time, value, channel=O2, interval=1000, device="a"):
    return Poll(
        device, time, interval, (channel,), [value], [Quality.NO_REPLY if value is None else Quality.GOOD]
    )


def by_second(frames, channel):
    values, quality = frames.columns[channel]
    shown = [Quality(code).text if code else value for value, code in zip(values, quality, strict=True)]
    return dict(zip((frames.time // 1000).tolist(), shown, strict=True))


def test_a_frame_takes_the_newest_reading_of_its_second_and_a_bad_one_ends_it_at_once():
    polls = [poll(100, 1), poll(999, 2), poll(2000, None), poll(9000, 4)]
    frames = align(gather(polls), [O2], 0, 10_000)
    assert by_second(frames, O2) == {0: 2, 1: 2, 2: "no_reply", 3: "no_reply", 4: "no_reply", 9: 4}


def test_a_planned_channel_with_no_reading_is_stale_and_a_fast_device_fills_its_second():
    frames = align(gather([poll(1050, 3, interval=100)]), [O2, LITRES], 0, 5000)
    assert (by_second(frames, O2), by_second(frames, LITRES)) == ({1: 3}, {1: "stale"})


def test_when_a_signal_changes_its_unit_only_the_newer_reading_counts():
    frames = align(gather([poll(0, 600, LITRES), poll(1000, 570, KILOS, device="b")]), [KILOS], 0, 3000)
    assert by_second(frames, LITRES) == {0: 600, 1: "stale", 2: "stale"}
    assert by_second(frames, KILOS) == {0: "stale", 1: 570, 2: 570}


@given(st.sets(st.integers(0, 30_000)), st.sets(st.integers(0, 30_000), max_size=4), st.integers(0, 40))
def test_frames_are_the_same_however_the_period_is_cut(fast, slow, cut):
    series = gather([poll(t, t) for t in fast] + [poll(t, t, LITRES, 2500, "b") for t in slow])
    whole, *parts = (
        align(series, [O2, LITRES], 1000 * a, 1000 * b) for a, b in ((0, 40), (0, cut), (cut, 40))
    )
    for channel in (O2, LITRES):
        assert by_second(whole, channel) == by_second(parts[0], channel) | by_second(parts[1], channel)
    assert np.all(whole.duration == 1000)
