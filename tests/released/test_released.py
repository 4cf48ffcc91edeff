"""Files and payloads as a release wrote them. They must open in every later one, so never regenerate them."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from fluewatch.messages import Header, decode_ack, decode_readings, decode_status, wrap_polls
from fluewatch.plant import load_plant
from fluewatch.signals import Channel, Quality
from fluewatch_analytics.advice.notes import read_notes
from fluewatch_analytics.engine import explain
from fluewatch_analytics.savings import load_baseline
from fluewatch_daq.delivery.journal import Journal
from tests.support.worker import T0, Rig, make_plant, steady

FOLDER = Path(__file__).with_name("format-1")


def unpacked(name, folder):
    (folder / name).write_bytes(gzip.decompress((FOLDER / f"{name}.gz").read_bytes()))
    return folder / name


def test_the_plant_files_load():
    assert list(load_plant(FOLDER / "plant.toml").devices) == ["analyzer", "panel", "meter"]
    sources = load_plant(FOLDER / "instruments.toml").sources
    assert Channel("fuel_flow", "L/h") in [source.channel for source in sources["b1"]]
    assert Channel("fuel_flow", "Nm3/h") in [source.channel for source in sources["b2"]]


def test_the_store_opens_whole_and_a_worker_carries_on_with_it(tmp_path):
    """It holds a log of four hours at 500 kg/h, then twelve live minutes at 600 L/h of 0.95 kg/L."""
    unpacked("store.sqlite", tmp_path)
    rig = Rig(tmp_path, load_plant(FOLDER / "plant.toml"))
    store = rig.store

    assert [second for second in rig.read_seconds() if second >= 0] == list(range(720))
    [minute] = store.results("b1", T0 + 60_000, T0 + 120_000)
    assert minute.values["o2"] == pytest.approx([steady(second)["o2"] for second in range(60, 120)])
    assert np.flatnonzero(np.isnan(minute.values["stack_loss_lhv"])).tolist() == [40]
    assert "stack_temp has a faulty sensor" in explain(minute.notes["stack_loss_lhv"][40])
    assert rig.fuel_kg() == {"oil": pytest.approx(4 * 500 + 600 * 0.95 / 5, abs=0.5)}
    assert ("acid_dew_point", "critical") in [(alarm.name, alarm.severity) for alarm in store.alarms()]
    assert [note.text for note in read_notes(store, "b1")] == ["Tubes cleaned"]
    assert load_baseline(store, "b1").model.efficiencies == [85]

    rig.go_to(1000)
    rig.turn(rig.message(rig.polls(1000), stream="later"))
    rig.wait(3)
    assert rig.stored("fuel_saved")[1000] > 0


def test_a_store_with_expired_rows_keeps_its_ledger_and_its_settings(tmp_path):
    """It has 10 s of a log, an expired minute, and 10 s live of which 4 are packed, all at 570 kg/h."""
    unpacked("expired.sqlite", tmp_path).rename(tmp_path / "store.sqlite")
    rig = Rig(tmp_path, make_plant(fuel={"density": "0.9 kg/L"}))
    assert [(piece.origin, len(piece.rows)) for piece in rig.store.pieces("b1")] == [
        ("log", 10), ("minute means", 1), ("live", 4), ("live", 6),
    ]  # fmt: skip
    assert rig.read_seconds() == list(range(11396, 11406))
    assert [alarm.name for alarm in rig.store.alarms()] == ["collector_silent"]
    rig.go_to(11406)
    rig.turn(rig.message(rig.polls(11406), 12))
    assert rig.acks()[-1].ranges == [(2, 12)]
    assert rig.fuel_kg() == {"oil": pytest.approx((570 * 80 + 540) / 3600)}


def test_the_journal_still_holds_its_messages(tmp_path):
    journal = Journal(unpacked("journal.sqlite", tmp_path))
    assert journal.numbers("b1", 1, 10) == [1, 2]
    message = wrap_polls(Header(journal.stream, 2, 1, T0), journal.body("b1", 2))
    journal.close()
    assert decode_readings(message).polls == decode_readings((FOLDER / "readings.json").read_bytes()).polls


def test_the_payloads_are_understood():
    header, polls = decode_readings((FOLDER / "readings.json").read_bytes())
    assert header == Header("0123456789abcdef", number=7, lowest=5, sent=T0 + 100_200)
    assert (polls[0].time, list(polls[0].qualities)) == (T0 + 100_020, [Quality.GOOD, Quality.SENSOR_FAULT])
    assert (polls[2].channels, list(polls[2].values)) == ((Channel("fuel_flow", "L/h"),), [600])
    assert list(decode_ack((FOLDER / "ack.json").read_bytes()).ranges) == [(1, 4), (7, 7)]
    assert decode_status((FOLDER / "status.json").read_bytes()).backlog == 2
