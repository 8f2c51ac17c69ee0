"""What a publisher's bad file, an undone correction or a removal must and must not leave."""

import json
import re
import shutil

import duckdb
import polars as pl
import pytest

from forecrowd.ingest.demo.layouts import write_workbook
from forecrowd.warehouse import connect
from support import copy_warehouse, forecrowd, query, traces_of
from support.samples import ECB_ROUND, FRED_MD, zipped

COLUMNS = ["round", "forecaster", "variable", "horizon", "value"]
HEADER = ["YEAR", "QUARTER", "ID"]


def panel(value, name="a", rounds=("2020Q1", "2020Q2")):
    return pl.DataFrame([(round, name, "x", 0, value) for round in rounds], COLUMNS, orient="row")


@pytest.fixture(scope="session")
def tiny(once):
    def make(folder):
        for source in ("ecb_spf", "us_spf", "fred_md"):
            (folder / "mirror" / source).mkdir(parents=True)
        (folder / "mirror/ecb_spf/all.zip").write_bytes(zipped({"2020Q1.csv": ECB_ROUND}))
        sheets = {name: [[*HEADER, f"{name}2"], [2020, 1, 7, 2]] for name in ("CPI", "UNEMP")}
        write_workbook(folder / "mirror/us_spf/book.xlsx", sheets)
        (folder / "mirror/fred_md/2015-03.csv").write_bytes(FRED_MD["2015-03-MD.csv"])
        connect(folder / "tiny.duckdb").refresh(mirror=folder / "mirror")

    return once("tiny", make) / "tiny.duckdb"


@pytest.fixture
def db(tiny, tmp_path):
    return copy_warehouse(tiny, tmp_path)


@pytest.fixture
def mirror(tiny, tmp_path):
    return shutil.copytree(tiny.parent / "mirror", tmp_path / "mirror")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "ecb_spf/all.zip",
            zipped({"2020Q1.csv": re.sub(rb"(?m)^(2020\w*,\d,[^,]*),[\d,]*0?[05],?$", rb"\1,,,,", ECB_ROUND)}),
            "0 rounds of HICP histograms where the loaded version has 1",
        ),
        ("fred_md/2015-03.csv", FRED_MD["2015-03-MD.csv"].partition(b"12/1")[0], "1 periods of INDPRO"),
    ],
    ids=["blank histograms", "a chained file cut short"],
)
def test_a_file_that_lost_part_of_its_data_is_held_back(db, mirror, name, content, message):
    (mirror / name).write_bytes(content)
    before = db.read_bytes()
    (result,) = connect(db).refresh(mirror=mirror, sources=[name.partition("/")[0]])
    assert (result.outcome, db.read_bytes()) == ("held_back", before)
    assert message in result.message


def test_a_sheet_that_changes_its_layout_keeps_its_loaded_rounds_and_the_others_go_on(db, mirror):
    rows = [[2020, 1, 7, 2], [2020, 2, 7, 3]]
    sheets = {"CPI": [[*HEADER, "CPI2"], *rows], "UNEMP": [[*HEADER, "UNEMP_NOW"], *rows]}
    write_workbook(mirror / "us_spf/book.xlsx", sheets)
    (mirror / "us_spf/broken.xlsx").write_bytes(b"PK\x03\x04 cut short")
    result = forecrowd("refresh", "--mirror", mirror, "--db", db, status=1)
    assert 'sheet "UNEMP" is skipped' in result.stderr
    held = "select question, round, value from responses where survey = 'us_spf' order by all"
    expected = [("CPI", "2020Q1", 2), ("CPI", "2020Q2", 3), ("UNEMP", "2020Q1", 2)]
    assert query(db, held).rows() == expected

    (mirror / "us_spf/broken.xlsx").unlink()
    connect(db).refresh(mirror=mirror)
    status = forecrowd("status", "--db", db, "--format", "json")
    assert 'sheet "UNEMP" is skipped' in status.stderr
    assert [row["source"] for row in json.loads(status.stdout) if row["warnings"]] == ["us_spf"]
    db.unlink()
    forecrowd("rebuild", "--db", db)
    assert query(db, held).rows() == expected


def test_months_that_move_into_an_archive_are_not_lost(db, mirror):
    (mirror / "fred_md/2015-03.csv").unlink()
    (mirror / "fred_md/archive.zip").write_bytes(zipped(FRED_MD))
    assert [result.outcome for result in connect(db).refresh(mirror=mirror, sources=["fred_md"])] == ["updated"]
    assert query(db, "select count(distinct vintage_date) from vintage_dates").item() == 3
    assert query(db, "select count(*) from refresh_changes where change = 'removed'").item() == 0


def test_adding_a_file_again_undoes_its_correction_and_otherwise_changes_nothing(db):
    warehouse = connect(db)
    warehouse.add(panel(1.0), "desk")
    warehouse.add(panel(9.0, rounds=["2020Q2", "2020Q3"]), "desk")
    assert warehouse.add(panel(1.0), "desk")["rounds corrected"] == "2020Q2"
    assert warehouse.sql("select value from forecasts where survey = 'desk' order by round")["value"].to_list() == [
        1,
        1,
        9,
    ]
    warehouse.add(panel(5.0, "b"), "desk")
    written = db.read_bytes()
    assert "nothing changed" in warehouse.add(panel(1.0), "desk")["result"]
    assert db.read_bytes() == written


def test_nothing_of_a_removed_survey_remains(db, tmp_path_factory):
    warehouse, files = connect(db), tmp_path_factory.mktemp("files")
    outcomes = pl.DataFrame({"series": "x", "period": ["2020Q1", "2020Q2"], "value": 1})
    for index, name in enumerate(["first insider", "second insider"]):
        panel(2.0, name).write_csv(files / f"hush-{index}.csv")
        warehouse.add(files / f"hush-{index}.csv", "Embargoed", outcomes=outcomes, replace=True)
    forecrowd("backtest", "--survey", "embargoed", "--method", "median", "--db", db)
    archive = db.with_name(f"{db.name}.archive")
    shutil.copy(archive / "manifest.json", archive / "manifest-0a1b2c3d.json")  # as a deleted warehouse leaves it
    (archive / "cache/resume-backtest/0").mkdir(parents=True)
    (archive / "cache/resume-backtest/0/task").write_text("second insider")
    with duckdb.connect(db) as connection:
        connection.execute("create table mine (n integer primary key); insert into mine values (1)")
    secrets = ["first insider", "second insider", "Embargoed", "embargoed", "hush-"]
    assert all(traces_of(secret, db.parent) for secret in secrets)

    warehouse.remove("embargoed")
    assert [traces_of(secret, db.parent) for secret in secrets] == [[]] * 5
    assert query(db, "select n, (select count(*) from responses) from mine").row(0) == (1, 7)
    with duckdb.connect(db, read_only=True) as connection:
        assert "v1.4" in str(connection.execute("select tags from duckdb_databases()").fetchall())
