"""A file as people really save it gives the same rows as a clean one."""

import gzip
import zipfile
from datetime import UTC, datetime, time

import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest
import xlwt

from fluewatch.errors import InputError
from fluewatch_analytics.logs import limits
from tests.support.logs import read, save, utc

HEADER = "time,o2 [%],stack_temp [°C],fuel_flow [kg/h]\n"
BODY = "2025-03-14 23:59:00,3.1,180.5,1234.5\n2025-03-15 00:00:00,3.25,181,987\n"
CLEAN = HEADER + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
TIMES = [utc("2025-03-14 23:59"), utc("2025-03-15 00:00")]
VALUES = {"o2": [3.1, 3.25], "stack_temp": [180.5, 181], "fuel_flow": [1234.5, 987]}
CELLS = [
    HEADER.strip().split(","),
    [datetime.fromisoformat("2025-03-14 23:59"), 3.1, 180.5, 1234.5],
    [datetime.fromisoformat("2025-03-15 00:00"), 3.25, 181, 987],
]

SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 without a mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "dos": CLEAN.encode("cp850"),
    "old mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "thai": ("วันที่ เวลา,ออกซิเจน (%),อุณหภูมิปล่อง (C),อัตราการไหลน้ำมัน (kg/h)\n" + BODY).encode("cp874"),
    "chinese": ("时间,含氧量（%）,排烟温度(℃),燃料流量(kg/h)\n" + BODY).encode("gbk"),
    "big5": ("時間,含氧量(%),排煙溫度(℃),燃料流量(kg/h)\n" + BODY).encode("big5"),
    "a stray byte in utf-8": "Müller’s Prüfung ".encode() + b"\xe9\n" + CLEAN.encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("1234", "1\xa0234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "swiss thousands": CLEAN.replace("1234", "1'234"),
    "quoted decimal commas": HEADER + '2025-03-14 23:59,"3,1","180,5","1234,5"\n2025-03-15,"3,25",181,987',
    "bars": CLEAN.replace(",", " | "),
    "spaces": "time o2[%]   stack_temp[C] fuel_flow[kg/h]\n" + BODY.replace(" ", "T").replace(",", "  "),
    "declared separator": "sep=;\n" + GERMAN,
    "capitals and spaces": HEADER.upper().replace(",", " , ") + BODY.replace(",", ", "),
    "titles": "Boiler test\nDate:,2025-03-14\nInterval,60\n\n# exported, by hand\n" + CLEAN,
    "commented header": "# " + CLEAN,
    "row of units": "Time,O2,Stack temperature,Oil flow\n,%,[°C],kg/h\n" + BODY,
    "group row": ",Gas,Gas,Fuel\n" + CLEAN,
    "units in cells": "time,o2,stack_temp,fuel_flow [kg/h]\n" + BODY.replace("180.5", "180.5 °C"),
    "empty rows": HEADER + "\n" + BODY.replace("\n", "\n  \n,,,\n"),
    "trailing separators": HEADER + BODY.replace("\n", ",\n"),
    "footer": CLEAN + "\nAverage,3.2,180.7,1100\nSigned: the operator\n",
    "header again": CLEAN + CLEAN,
    "zero bytes after a power cut": CLEAN + "\0" * 300,
    "cut short": CLEAN + "2025-03-15 00:01:00,3.3,18",
    "a remark of two lines": HEADER[:-1] + ",note\n" + BODY.replace("\n", ',"soot blown,\nthen ""ok"""\n'),
    "newest first": HEADER + "".join(reversed(BODY.splitlines(True))),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_text_gives_the_same_rows_however_it_was_saved(tmp_path, content):
    found = read(save(tmp_path, content))
    assert (found.time, found.values) == (TIMES, VALUES)


def test_a_guessed_code_page_is_shown_and_can_be_overridden(tmp_path):
    path = save(tmp_path, (HEADER[:-1] + ",Примечание\n" + BODY).encode("cp1251"))
    assert "--encoding" in read(path).log.remarks[0]
    assert read(path, encoding="cp1251").log.mapping.columns[-1].header == "Примечание"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("name", ["log.xlsx", "log.xlsm", "misnamed.csv"])
def test_a_workbook_is_read_from_its_one_sheet_of_readings(tmp_path, name):
    rows = [[], [None, "Boiler test"], *([None, *row] for row in CELLS)]
    found = read(workbook(tmp_path / name, cover=[["Prices"], [1, 2]], data=rows))
    assert (found.time, found.values) == (TIMES, VALUES)
    assert [column.number for column in found.log.mapping.columns if column.signal == "o2"] == [3]


def test_an_old_workbook_is_read(tmp_path):
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("log"), xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm")
    for down, row in enumerate(CELLS):
        for across, cell in enumerate(row):
            sheet.write(down, across, cell, *[dated] * isinstance(cell, datetime))
    book.save(tmp_path / "log.xls")
    found = read(tmp_path / "log.xls")
    assert (found.time, found.values) == (TIMES, VALUES)


def test_a_workbook_may_mix_numbers_with_text_and_part_date_from_time(tmp_path):
    rows = [
        ["Date", "Time", "fuel_flow [kg/h]"],
        [CELLS[1][0].date(), time(23, 59), 1.234],
        [CELLS[2][0].date(), time(0), "3,5"],
    ]
    found = read(workbook(tmp_path / "log.xlsx", data=rows))
    assert (found.time, found.values) == (TIMES, {"fuel_flow": [1.234, 3.5]})


def test_two_sheets_of_readings_need_a_choice(tmp_path):
    path = workbook(tmp_path / "log.xlsx", before=CELLS, after=CELLS[:2])
    with pytest.raises(InputError, match=r"'before', 'after'. Choose one with --sheet"):
        read(path)
    assert [read(path, sheet=sheet).log.rows for sheet in ("After", "2")] == [1, 2]


@pytest.mark.parametrize("packed", [False, True])
def test_parquet_keeps_its_own_zone(tmp_path, packed):
    stamps = pa.array([datetime.fromtimestamp(ms / 1000, UTC) for ms in TIMES], pa.timestamp("ns", "+07:00"))
    columns = [stamps, pa.array(VALUES["o2"], pa.float32()), ["180.5", "181"], VALUES["fuel_flow"]]
    pyarrow.parquet.write_table(pa.table(columns, names=CELLS[0]), path := tmp_path / "log.parquet")
    found = read(save(tmp_path, gzip.compress(path.read_bytes())) if packed else path, timezone="Asia/Tokyo")
    assert (found.time, found.values) == (TIMES, VALUES)


REFUSED = {
    "empty": (b"", "is empty"),
    "headers alone": (HEADER, "no rows of numbers"),
    "picture": (bytes(range(256)) * 4, "not a table"),
    "web page": ("<html><table><tr><td>3</td></tr></table>", "not a table"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-12], "cut short or damaged"),
    "cut parquet": (b"PAR1" + bytes(40), "cut short or damaged"),
    "cut workbook": (b"PK\x03\x04" + bytes(40), "not a workbook"),
    "bare decimal commas": (CLEAN.replace(".", ",").replace("181", "181,0"), "row 2 has 7 cells"),
    "open quote": (CLEAN.replace("3.1", '"3.1') + BODY, "row 2 has a quote"),
    "other columns below": (CLEAN + "time,stack_temp [°C],o2 [%],x\n" + BODY, "row 4 starts a new table"),
    "long line": (CLEAN + "9" * 1_000_001, "line of over 1,000,000 bytes"),
    "many columns": ("1," * 5001, "over 5,000 columns"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"log\.csv: .*{message}"):
        read(save(tmp_path, content))


def test_a_gzip_file_that_unpacks_beyond_the_limit_is_refused(tmp_path):
    padding = gzip.compress((BODY.splitlines()[0] + " " * 100_000 + "\n").encode() * 50)
    with pytest.raises(InputError, match="unpacks to over 50 MB"):
        read(save(tmp_path, gzip.compress(CLEAN.encode()) + padding * 11))


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    path = workbook(tmp_path / "log.xlsx", data=CELLS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/filler", bytes(3_000_000))
    monkeypatch.setattr(limits, "WHOLE_BYTES", 2_000_000)
    with pytest.raises(InputError, match="unpacks to over 2 MB"):
        read(path)


def test_a_stray_cell_in_a_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "log.xlsx", data=CELLS))
    book["data"]["ZZ1000000"] = "x"
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match="spans over 50,000,000 cells"):
        read(tmp_path / "log.xlsx")


@pytest.mark.parametrize("name", ["bom", "utf16 with tabs", "windows", "a remark of two lines"])
def test_rows_survive_being_cut_into_pieces_anywhere(tmp_path, monkeypatch, name):
    for size in range(101, 125):
        monkeypatch.setattr(limits, "LINE_BYTES", size * (2 if "16" in name else 1))
        found = read(save(tmp_path, SAVED[name]))
        assert (found.time, found.values) == (TIMES, VALUES)
