import shutil

import pytest

from fluewatch.errors import InputError
from fluewatch_analytics.worker.service import Worker
from tests.support.worker import Rig, assert_same_rows, make_plant, write_plant


@pytest.fixture
def backup(fluewatch, tmp_path):
    return lambda out: fluewatch(
        "backup", write_plant(tmp_path), "--out", out, "--data-dir", tmp_path / "data"
    )


def test_a_backup_made_during_a_write_restores_to_a_worker_that_carries_on(tmp_path, backup):
    rig, file = Rig(tmp_path / "data"), tmp_path / "copy.sqlite"
    rig.play(range(590, 610))
    assert backup(file).status == 0
    with rig.store.writing():
        rig.store.documents.put("note", "b1", "", "not committed yet")
        assert backup(file).status == 0
    (tmp_path / "new").mkdir()
    file.rename(tmp_path / "new" / "store.sqlite")
    restored = Rig(tmp_path / "new")
    assert_same_rows(restored.rows(), rig.rows())
    assert restored.store.documents.get("note", "b1") is None
    assert restored.store.database.value("PRAGMA journal_mode") == "wal"
    restored.go_to(700)
    restored.turn(restored.message(restored.polls(700), 111, lowest=111))
    assert restored.acks()[-1].ranges == [(1, 111)]
    assert "readings_lost" in restored.alarms()


def test_a_backup_copied_over_a_crashed_store_is_not_ruined_by_that_stores_log(tmp_path, backup):
    rig, file = Rig(tmp_path / "data"), tmp_path / "copy.sqlite"
    rig.play(range(3))
    backup(file)
    rig.play(range(3, 9))
    crashed = shutil.copytree(tmp_path / "data", tmp_path / "crashed")
    shutil.copy(file, crashed / "store.sqlite")
    plant = make_plant(mqtt={"url": "mqtt://127.0.0.1:1"})  # never connected to
    with pytest.raises(InputError, match=r"store\.sqlite-wal: .* Move it"):
        Worker(plant, crashed)
    for ending in ("wal", "shm"):
        (crashed / f"store.sqlite-{ending}").unlink()
    Worker(plant, crashed).stop()
    assert Rig(crashed).read_seconds() == [0, 1, 2]


@pytest.mark.parametrize("name", ["plant.toml", "data/store.sqlite", "data", "nowhere/copy.sqlite"])
def test_a_backup_overwrites_nothing_but_a_backup(tmp_path, backup, name):
    rig = Rig(tmp_path / "data")
    rig.play([0])
    ended = backup(tmp_path / name)
    assert (ended.status, ended.err.startswith(str(tmp_path / name))) == (2, True)
    assert rig.read_seconds() == [0]
