import csv
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pyarrow.parquet
import pytest

from fluewatch.errors import InputError
from fluewatch_analytics import tables
from fluewatch_analytics.tables import Labels, instants, open_table

BERLIN = ZoneInfo("Europe/Berlin")
SUMMER_TIME = int(datetime(2025, 3, 30, 1, tzinfo=UTC).timestamp() * 1000)
BLOCK = {
    "time": instants(np.array([SUMMER_TIME - 1000, SUMMER_TIME])),
    "o2 [%]": np.array([-0.25, np.nan]),
    "state": Labels(np.array([1, 0]), ["off", "firing"]),
    "=label": ["=SUM(A1:A9)", 'น้ำ, "hot"'],
}


def write(path, *blocks):
    with open_table(path, BERLIN) as table:
        for block in blocks:
            table.write(block)
    return path


def test_csv_has_local_times_with_offsets_empty_cells_and_no_formula(tmp_path):
    with write(tmp_path / "t.csv", BLOCK, BLOCK).open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert rows == [["time", "o2 [%]", "state", "'=label"]] + 2 * [
        ["2025-03-30T01:59:59.000+01:00", "-0.25", "firing", "'=SUM(A1:A9)"],
        ["2025-03-30T03:00:00.000+02:00", "", "off", 'น้ำ, "hot"'],
    ]


def test_excel_keeps_text_as_text_and_names_the_zone(tmp_path):
    sheet = openpyxl.load_workbook(write(tmp_path / "t.xlsx", BLOCK)).active
    assert [cell.value for cell in sheet[1]] == ["time [Europe/Berlin]", "o2 [%]", "state", "=label"]
    assert [cell.value for cell in sheet[3]][1:] == [None, "off", 'น้ำ, "hot"']
    assert sheet["A3"].value.isoformat() == "2025-03-30T03:00:00"
    assert (sheet["D2"].value, sheet["D2"].data_type, sheet["D1"].data_type) == ("=SUM(A1:A9)", "s", "s")


def test_rows_beyond_a_sheet_go_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_SHEET_ROWS", 4)
    book = openpyxl.load_workbook(write(tmp_path / "t.xlsx", {"n": np.arange(5.0)}))
    assert [[row[0] for row in sheet.values] for sheet in book] == [["n", 0, 1, 2], ["n", 3, 4]]


def test_parquet_keeps_types(tmp_path):
    read = pyarrow.parquet.read_table(write(tmp_path / "t.parquet", BLOCK)).to_pydict()
    assert read["time"][1].timestamp() * 1000 == SUMMER_TIME
    assert (read["o2 [%]"], read["state"], read["=label"]) == (
        [-0.25, None],
        ["firing", "off"],
        BLOCK["=label"],
    )


def test_a_block_without_rows_writes_the_headers(tmp_path):
    empty = {"time": instants(np.zeros(0, np.int64)), "note": []}
    assert write(tmp_path / "t.csv", empty).read_text() == "time,note\n"


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx", "t.parquet"])
def test_a_failure_leaves_the_older_file_and_nothing_else(tmp_path, name):
    def fail_midway():
        with open_table(tmp_path / name) as table:
            table.write(BLOCK)
            raise InputError("line 9 is bad")

    (tmp_path / name).write_text("older")
    with pytest.raises(InputError):
        fail_midway()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]


@pytest.mark.parametrize(("name", "remedy"), [("t.doc", "End the name in"), ("no/t.csv", "does not exist")])
def test_a_path_that_cannot_be_written_is_named(tmp_path, name, remedy):
    with pytest.raises(InputError, match=remedy):
        write(tmp_path / name, BLOCK)
