import random

import pytest

from fluewatch.errors import InputError
from fluewatch_analytics.logs import limits, spool
from tests.support.logs import read, save, utc

FIRST = utc("2025-03-14 13:30")
MINUTE, HOUR = 60_000, 3_600_000


def log(folder, times, header="time", name="log.csv"):
    rows = "".join(f"{time};{3 + at / 8}\n" for at, time in enumerate(times))
    return save(folder, f"{header};o2 [%]\n{rows}", name)


@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("time", "2025-03-14T13:30:00Z"),
        ("time", "2025-03-14T20:30:00.000+07:00"),
        ("time", "2025-03-14 08:30 -0500"),
        ("Timestamp", "14/03/2025 13:30"),
        ("Timestamp", "3/14/2025 1:30:00 PM"),
        ("Timestamp", "3/14/25 13:30"),
        ("Zeit", "14.03.2025 13:30:00,000"),
        ("", "14-Mar-25 13:30:00"),
        ("time", "Friday, March 14th, 2025 1:30 p.m."),
        ("time", "14. März 2025 13:30"),
        ("time", "2025/3/14 下午1:30:00"),
        ("time", "2025年3月14日 13:30"),
        ("time", "14/3/2568 13:30"),
        ("time", "2568-03-14 13:30:00"),
        ("time", "14 มี.ค. 2568 13:30 น."),
        ("time", "14/03/68 13:30"),
        ("time", "14.3.2025 13.30.00"),
        ("time", "20250314133000"),
        ("time", "20250314T133000Z"),
        ("time", "45730.5625"),
        ("time", "45730,5625"),
        ("time", "1741959000"),
        ("time [ms]", "1741959000000"),
        ("time", "1741959000000000000"),
        ("time [Asia/Bangkok]", "2025-03-14 20:30"),
        ("Time (UTC+01:00)", "2025-03-14 14:30"),
        ("Datum;Zeit", "14.03.2025;13:30:00"),
        ("Time;Date", "1:30 PM;2025-03-14 00:00:00"),
        ("date;time", "45730;0.5625"),
        ("date;time", "20250314;13:30"),
        ("year;month;day;hour;minute", "2025;3;14;13;30"),
    ],
)
def test_a_time_is_read_however_it_is_written(tmp_path, header, written):
    assert read(log(tmp_path, [written], header)).time == [FIRST]


def test_twelve_oclock_am_is_midnight(tmp_path):
    found = read(log(tmp_path, ["3/14/2025 12:05 AM", "3/14/2025 12:05 PM"]))
    assert found.time == [utc("2025-03-14 00:05"), utc("2025-03-14 12:05")]


def test_a_buddhist_leap_day_is_that_of_the_western_year(tmp_path):
    assert read(log(tmp_path, ["29/2/2567 10:00"])).time == [utc("2024-02-29 10:00")]


def test_excel_days_with_few_decimals_land_on_the_second(tmp_path):
    assert read(log(tmp_path, ["45730.56250", "45730.563194"])).time == [FIRST, FIRST + MINUTE]


def test_a_date_that_could_be_either_way_round_needs_the_option(tmp_path):
    path = log(tmp_path, ["03/03/2025 23:59", "03/04/2025 00:00"])
    with pytest.raises(InputError, match=r"'03/04/2025' has the day or the month first. Give --date-order"):
        read(path)
    assert read(path, date_order="mdy").time[1] == utc("2025-03-04")
    assert read(path, date_order="dmy").time[1] == utc("2025-04-03")


def test_a_date_far_down_the_file_or_in_another_file_settles_the_order(tmp_path):
    early = [f"03/04/2025 {minute // 60}:{minute % 60:02}" for minute in range(900)]
    assert read(log(tmp_path, [*early, "03/13/2025 0:00"])).time[0] == utc("2025-03-04")
    other = log(tmp_path, ["13/04/2025 0:00"], name="other.csv")
    assert read(log(tmp_path, early), other).time[0] == utc("2025-04-03")


def test_dates_in_both_orders_are_refused(tmp_path):
    with pytest.raises(InputError, match="'04/14/2025' is not written like the others"):
        read(log(tmp_path, ["13/04/2025 10:00", "04/14/2025 10:00"]))


def test_times_that_cannot_be_read_do_not_make_a_step_test(tmp_path):
    with pytest.raises(InputError, match="cannot read 'noon' as a time"):
        read(log(tmp_path, ["noon", "later"]))


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Elapsed time [min]", [0, 1.5]),
        ("seconds", [0, 90]),
        ("t (s)", [0, 90]),
        ("time", ["0:00", "0:01:30"]),
    ],
)
def test_elapsed_time_has_no_date_until_one_is_given(tmp_path, header, times):
    path = log(tmp_path, times, header)
    assert (read(path).time, read(path).log.dated) == ([0, 90_000], False)
    assert read(path, start="2025-03-14 20:30", timezone="UTC+7").time == [FIRST, FIRST + 90_000]


def test_elapsed_time_without_a_unit_needs_the_option(tmp_path):
    with pytest.raises(InputError, match="--unit time=s"):
        read(log(tmp_path, [0, 5]))
    assert read(log(tmp_path, [0, 5]), unit={"time": "min"}).time == [0, 5 * MINUTE]


def test_hours_minutes_and_seconds_by_column_number_run_on_past_midnight(tmp_path):
    path = save(tmp_path, "23,59,59,3.1\n0,0,0,3.2\n0,0,1,3.3\n")
    found = read(path, map={"hour": "1", "minute": "2", "second": "3", "o2": "4"}, start="2025-03-14")
    assert found.time == [utc("2025-03-15") + ms for ms in (-1000, 0, 1000)]


AUTUMN = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]


@pytest.mark.parametrize("way", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize(("clocks", "step"), [(AUTUMN, 30), (["01:00", "02:00", "02:00", "03:00"], 60)])
def test_the_hour_that_comes_twice_is_placed_by_its_order(tmp_path, clocks, step, way):
    found = read(log(tmp_path, [f"2025-10-26 {clock}" for clock in clocks[::way]]), timezone="Europe/Berlin")
    assert found.time == [utc("2025-10-26 02:00") - n * step * MINUTE for n in range(len(clocks))][::-1]
    assert found.values["o2"] == [3 + at / 8 for at in range(len(clocks))][::way]


def test_an_hour_that_comes_twice_needs_a_zone(tmp_path):
    with pytest.raises(InputError, match=r"goes back an hour at 2025-10-26 02:00.*--timezone"):
        read(log(tmp_path, [f"2025-10-26 {clock}" for clock in AUTUMN]))


def test_summer_time_leaves_no_gap(tmp_path):
    found = read(log(tmp_path, ["2025-03-30 01:59", "2025-03-30 03:00"]), timezone="Europe/Berlin")
    assert found.time == [utc("2025-03-30 00:59"), utc("2025-03-30 01:00")]


def test_a_time_that_never_happened_shows_a_logger_without_summer_time(tmp_path):
    path = log(tmp_path, ["2021-03-14 01:00", "2021-03-14 02:00"])
    with pytest.raises(InputError, match=r"02:00 never happened.*--timezone UTC-08:00"):
        read(path, timezone="America/Vancouver")
    assert read(path, timezone="UTC-08:00").time == [utc("2021-03-14 09:00"), utc("2021-03-14 10:00")]


def test_a_zone_in_letters_needs_its_name(tmp_path):
    with pytest.raises(InputError, match="--timezone"):
        read(log(tmp_path, ["2025-01-14 07:30 CST"]))


def test_a_row_stands_until_the_next_but_not_across_a_gap(tmp_path):
    found = read(log(tmp_path, [0, 1, 2, 5, 6, 10, 11], "time [min]"))
    assert [duration / MINUTE for duration in found.duration] == [1, 1, 3, 1, 1, 1, 1]


def test_a_repeated_time_keeps_the_last_readings_and_says_so(tmp_path):
    found = read(log(tmp_path, [0, 1, 1, 2], "time [min]"))
    assert (found.values["o2"], found.log.skipped.counts) == (
        [3, 3.25, 3.375],
        {"a time that comes again": 1},
    )
    assert "different readings: 1" in found.log.warnings[0]


def test_times_that_have_lost_their_seconds_need_the_option(tmp_path):
    path = log(tmp_path, ["2025-03-14 13:30"] * 3 + ["2025-03-14 13:31"] * 3)
    with pytest.raises(InputError, match="--repeats spread"):
        read(path)
    found = read(path, repeats="spread")
    assert (found.time, found.log.step) == ([FIRST + 20_000 * n for n in range(6)], 20_000)


def test_one_date_on_every_row_is_a_step_test(tmp_path):
    found = read(log(tmp_path, ["2025-03-14"] * 3, "date"))
    assert (found.time, found.duration) == (None, [1, 1, 1])


def test_shuffled_and_repeated_rows_are_sorted_across_many_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LINE_BYTES", 3000)
    monkeypatch.setattr(spool, "BATCH_ROWS", 512)
    rows = [f"{second},{second / 1000}\n" for second in [*range(2000), *range(500, 700)]]
    random.Random(1).shuffle(rows)
    found = read(save(tmp_path, "time [s],o2 [%]\n" + "".join(rows)))
    assert found.batches > 3
    assert (found.time, set(found.duration)) == (list(range(0, 2_000_000, 1000)), {1000})
    assert found.values["o2"] == [second / 1000 for second in range(2000)]
    assert found.log.skipped.counts == {"a time that comes again": 200}


@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("time", "2025-03-14_13-30-00"),
        ("time", "Fri Mar 14 13:30:00 2025"),
        ("time", '="2025-03-14 13:30"'),
        ("วันที่;เวลา", "14/3/2568;13.30 น."),
    ],
)
def test_rarer_ways_to_write_a_time_are_read(tmp_path, header, written):
    assert read(log(tmp_path, [written], header)).time == [FIRST]


@pytest.mark.parametrize("dates", [("25/03/14", "25/03/15"), ("14/03/25", "15/03/25")])
def test_a_short_year_is_the_part_that_stays_from_day_to_day(tmp_path, dates):
    assert read(log(tmp_path, [f"{date} 13:30" for date in dates])).time == [FIRST, FIRST + 24 * HOUR]


def test_minutes_and_seconds_are_not_taken_for_hours_and_minutes(tmp_path):
    found = read(log(tmp_path, ["00:30", "01:00.5", "75:00"], "Time (mm:ss)"))
    assert found.time == [30_000, 60_500, 75 * MINUTE]


def test_a_date_written_once_holds_until_midnight(tmp_path):
    found = read(
        log(tmp_path, ["14/03/2025;13:30", ";14:30", ";00:30", "15/03/2025;13:30", ";14:30"], "Date;Time")
    )
    assert found.time == [FIRST + hours * HOUR for hours in (0, 1, 24, 25)]
    assert found.log.skipped.counts == {"no readable time": 1}


def test_times_that_are_no_numbers_are_quoted_and_no_unit_is_asked_for(tmp_path):
    with pytest.raises(InputError, match=r"cannot read '10:00\.0'"):
        read(log(tmp_path, ["10:00.0", "11:00.0"]))
