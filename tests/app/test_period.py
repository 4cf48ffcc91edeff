from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from fluewatch.errors import InputError
from fluewatch_app.commands.period import read_period

BERLIN, SPAN = ZoneInfo("Europe/Berlin"), (0, 2 * 10**12)


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2026-03-29", "2026-03-29", ("2026-03-28T23:00Z", "2026-03-29T22:00Z")),
        ("2026-12", "2026-12", ("2026-11-30T23:00Z", "2026-12-31T23:00Z")),
        (" 2026-07-01 6:30", "2026-07-01t12:00:05z", ("2026-07-01T04:30Z", "2026-07-01T12:00:05Z")),
    ],
)
def test_a_period_is_local_and_includes_its_last_day_or_month(start, end, expected):
    assert read_period(start, end, BERLIN, SPAN) == tuple(
        datetime.fromisoformat(t).timestamp() * 1000 for t in expected
    )


@pytest.mark.parametrize(
    ("start", "end", "said"),
    [
        ("03/04/2026", None, "year first"),
        ("2026-02-30", None, "not a time"),
        (None, "9999-12-31", "--to"),
        ("2026-10-25 02:30", None, r"\+02:00 or .*\+01:00"),
        ("2026-03-02", "2026-03-01", "not after"),
        ("2569-03-01", None, "The data runs from"),
    ],
)
def test_a_period_that_is_unclear_or_empty_is_refused(start, end, said):
    with pytest.raises(InputError, match=said):
        read_period(start, end, BERLIN, SPAN)
