"""However a refresh ends, the warehouse is the old one or the new one, whole, and the next refresh succeeds."""

import shutil
import signal

import pytest

from forecrowd.warehouse import dbt
from forecrowd.warehouse.archive import Archive
from forecrowd.warehouse.refreshing import refresh
from support import copy_warehouse, query
from support.interrupted import interrupted, replay_of


@pytest.fixture(scope="session")
def update(once, small_db):
    """A mirror with one new file, what dbt makes of it, and how many steps that refresh takes."""

    def make(folder):
        (folder / "mirror/outcomes").mkdir(parents=True)
        (folder / "mirror/outcomes/x.csv").write_text("series,period,value\nx,2000,1\n")
        real_build = dbt.build

        def build(draft, progress):
            real_build(draft, progress)
            shutil.copy(draft.path, folder / "built")

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(dbt, "build", build)
            refresh(copy_warehouse(small_db, folder), mirror=folder / "mirror")
        (folder / "count").mkdir()
        counted = interrupted(
            copy_warehouse(small_db, folder / "count"), folder / "mirror", "kill", 0, folder / "built"
        )
        (folder / "steps").write_text(counted.stdout)

    folder = once("update", make)
    return folder / "mirror", folder / "built", int((folder / "steps").read_text())


def is_updated(db):
    assert query(db, "select count(*) from forecaster_characteristics").item() > 10_000
    return query(db, "select count(*) from as_of('2020-01-01') where series = 'x'").item() == 1


def assert_next_refresh_succeeds(db, mirror):
    assert not any(result.needs_attention for result in refresh(db, mirror=mirror))
    assert is_updated(db)
    archive = Archive.beside(db)
    files = archive.read_manifest().files
    assert len(files) == 9
    assert all(map(archive.holds, files))
    assert not list(archive.folder.glob("draft-*"))


@pytest.mark.parametrize(("mode", "stride", "statuses"), [("kill", 3, {-signal.SIGKILL}), ("fail", 4, {0, 1})])
def test_step_by_step(small_db, update, tmp_path, monkeypatch, mode, stride, statuses):
    mirror, built, steps = update
    monkeypatch.setattr(dbt, "build", replay_of(built))
    old, survivors = small_db.read_bytes(), []
    assert steps >= 15
    for step in range(steps, 0, -stride):
        (tmp_path / "work").mkdir()
        db = copy_warehouse(small_db, tmp_path / "work")
        result = interrupted(db, mirror, mode, step, built)
        assert result.returncode in statuses
        assert result.returncode != 1 or "No space left" in result.stderr
        survivors.append("new" if is_updated(db) else "old")
        assert survivors[-1] == "new" or (db.read_bytes() == old and result.returncode != 0)
        assert_next_refresh_succeeds(db, mirror)
        shutil.rmtree(tmp_path / "work")
    assert survivors.count("old") >= 12 // stride
    assert survivors[0] == "new"


def test_killed_while_dbt_runs_and_with_a_disk_that_fills_up(own_db, update):
    mirror, old = update[0], own_db.read_bytes()
    assert interrupted(own_db, mirror, "kill-dbt", 20).returncode == -signal.SIGKILL
    assert own_db.read_bytes() == old
    for size in (10, len(old) // 2, len(old)):  # reached by the archive, by the copy, and by DuckDB
        result = interrupted(own_db, mirror, "limit", size)
        assert result.returncode == 1
        assert "free space" in result.stderr
        assert own_db.read_bytes() == old
    assert_next_refresh_succeeds(own_db, mirror)
