"""From a panel that comes with no map to its results."""

import json
from datetime import date

import polars as pl
import pytest

from forecrowd.ingest import IngestError
from forecrowd.warehouse import connect
from support import copy_warehouse, forecrowd, query
from support.cases import case, case_file
from support.surveys import add_all, submission

HALVES = "round,who,target,value,actual\n2020H1,a,2020H2,1,3\n2020H1,b,2020H2,2,3\n2020H2,a,2021H1,1,4\n"


@pytest.fixture(scope="session")
def panels(once):
    def make(folder):
        cases = {"days": (4, "panel", "outcomes"), "large": (9, "panel", "outcomes"), "nixtla": (14, "nixtla")}
        cases |= {"hub": (14, "hub", "hub-outcomes"), "countries": (10, "panel", "outcomes"), "pooled": (7, "panel")}
        items = [case(*files, name=name) for name, files in cases.items()]
        add_all(folder / "w.duckdb", [*items, submission("halves", HALVES)])

    return once("any_panel", make) / "w.duckdb"


@pytest.mark.parametrize(
    ("key", "count", "expected"),
    [
        (("days", "yield", "Alpha", "2022Q3", 1), 8, ("2022Q4", 3.6, 0.3)),
        (("hub", "wk inc cases", "alpha-ar", "2023-01-07", 1), 12, ("2023-01-14", 108, 4)),
        (("nixtla", "north", "Alpha", "2023-03-01", 1), 24, ("2023-03-02", 20, -0.5)),
        (("countries", "gdp_Southland", "Alpha", "2021Q1", 7), 8, ("2022", 2.9, -0.1)),
        (("halves", "value", "a", "2020H2", 1), 3, ("2021H1", 4, 3)),
    ],
)
def test_forecasts_meet_their_outcomes(panels, key, count, expected):
    errors = query(panels, "from forecast_errors where survey = ?", key[0])
    row = errors.filter(**dict(zip(("survey", "variable", "forecaster_id", "round", "horizon"), key, strict=True)))
    assert errors.height == count
    assert row["target_period", "outcome", "error"].rows() == [pytest.approx(expected)]


def test_pooled_rounds_have_a_consensus(panels):
    means = query(panels, "select mean from consensus where survey = 'pooled' order by round")["mean"]
    assert means.to_list() == pytest.approx([3.2, 3.7, 2.6])


def test_the_test_of_bias_does_not_depend_on_the_unit(panels):
    rows = json.loads(forecrowd("bias", "--survey", "large", "--classic", "--db", panels, "--format", "json").stdout)
    (units,) = (row for row in rows if row["variable"] == "units")
    found = [units[name] for name in ("n", "alpha", "beta", "f_statistic", "p_value")]
    assert found == pytest.approx([10, 3.001e9, 1.00988, 9.369, 0.00801], rel=1e-3)


def test_three_daily_rounds_go_all_the_way(panels, tmp_path):
    options = "--survey", "nixtla", "--db", copy_warehouse(panels, tmp_path)
    scores = json.loads(forecrowd("backtest", *options, "--from", "2023-03", "--format", "json").stdout)
    assert {(row["n"], row["is_real_time"]) for row in scores} == {(3, False)}
    assert "2023-03-07" in forecrowd("forecast", *options).stdout
    assert "needs 6 rounds" in forecrowd("bias", *options, status=1).stderr
    forecrowd("report", *options[2:], "--out", tmp_path / "report.html")
    assert "north" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_later_file_cannot_change_what_earlier_rows_mean(panels, tmp_path):
    warehouse = connect(copy_warehouse(panels, tmp_path))
    first = warehouse.add(case_file(1, "first"), "s", outcomes=case_file(1, "outcomes"))
    assert first["next"].startswith("forecrowd backtest --survey s --db ")
    for name in ("later", "same-round"):
        with pytest.raises(IngestError, match=r'"cpi" has had quarterly targets so far.*they are monthly'):
            warehouse.add(case_file(1, name), "s")
    warehouse.add(case_file(1, "later-date"), "s")
    rows = warehouse.sql("from forecast_errors where survey = 's' order by round, forecaster_id")
    assert rows["target_period"].to_list() == ["2021Q2"] * 8
    assert rows["round", "horizon", "value", "outcome"].row(0) == ("2021-01", 5, 1.5, 3.0)


def test_a_late_file_with_an_early_answer_leaves_a_pooled_rounds_date(panels, tmp_path):
    warehouse = connect(copy_warehouse(panels, tmp_path))
    late = {
        "forecast_date": "2021-01-20",
        "institution": "Delta",
        "variable": "gdp",
        "target_period": 2021,
        "value": 2.0,
    }
    warehouse.add(pl.DataFrame(late).to_pandas(), "pooled")
    first = "from consensus join survey_rounds using (survey, round) where survey = 'pooled' and round = '2021Q1'"
    assert warehouse.sql(first)["mean", "information_date"].row(0) == (pytest.approx(2.9), date(2021, 3, 25))


def test_the_written_map_holds_the_options_and_all_that_was_worked_out(tmp_path):
    file, options = case_file(7, "panel"), ("--survey", "s", "--format", "csv")
    first = forecrowd(
        "add",
        file,
        *options,
        "--rounds",
        "annual",
        "--column",
        "variable=output",
        "--write-map",
        "map.toml",
        cwd=tmp_path,
    )
    second = forecrowd("add", file, *options, "--map", "map.toml", "--dry-run", cwd=tmp_path)
    assert "1 annual" in second.stdout
    assert set(second.stdout.splitlines()) < set(first.stdout.splitlines())
