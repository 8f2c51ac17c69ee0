"""Frames as an analyst has them. Two rounds are scored, and the mean misses each by a half."""

import pandas as pd
import polars as pl
import pytest

from forecrowd.analysis import AnalysisError, backtest
from forecrowd.warehouse import connect
from support.cases import case_file


def scores(*frames):
    return backtest(*frames, methods=["mean", "median"]).scoreboard()["n", "msfe"].rows()


def with_periods():
    panel = pd.read_csv(case_file(16, "panel"))
    panel = panel.astype({"round": "period[Q]", "target_period": "period[Q]", "forecaster": "category"})
    return panel, pd.read_csv(case_file(16, "outcomes")).astype({"period": "period[Q]"})


@pytest.mark.parametrize(
    ("number", "panel", "outcomes", "n"),
    [
        (8, "panel", "same", 2),
        (8, "panel", "spelt", 2),
        (8, "panel", "dated", 2),
        (19, "panel-nan", "outcomes", 2),
        (19, "panel", "outcomes-nan", 1),
    ],
)
@pytest.mark.parametrize("read", [pd.read_csv, lambda file: pl.read_csv(file, try_parse_dates=True)])
def test_other_spellings_and_missing_values(read, number, panel, outcomes, n):
    assert scores(read(case_file(number, panel)), read(case_file(number, outcomes))) == [(n, 0.25)] * 2


@pytest.mark.parametrize(
    "convert", [lambda frame: frame, pl.from_pandas, lambda frame: frame.set_index(list(frame)[:2])]
)
def test_periods_of_pandas(convert):
    panel, outcomes = map(convert, with_periods())
    assert scores(panel, outcomes) == [(2, 0.25)] * 2
    with connect() as scratch:
        report = scratch.add(panel, "s", outcomes=outcomes, dry_run=True)
    assert (report["forecasts"], report["rounds"][:11], report["outcomes"]) == ("8", "4 quarterly", "4 values of gdp")


def test_a_frame_may_hold_its_own_outcomes_and_results_convert_back():
    with pytest.warns(UserWarning, match="7 days after a day.*not real-time"):
        frames = backtest(pd.read_csv(case_file(14, "nixtla")), methods=["median"]).to_pandas()
    first = frames["combined"].query("variable == 'north' and horizon == 1").iloc[0]
    assert (first["value"], first["outcome"], first["is_real_time"]) == (19.75, 20, False)
    assert isinstance(frames["scoreboard"], pd.DataFrame)


def test_outcomes_of_another_length_are_refused():
    outcomes = pl.DataFrame({"series": "gdp", "period": "2021-01", "vintage_date": "2021-02-15", "value": 1.0})
    with pytest.raises(AnalysisError, match="a target is 2021Q1, and an outcome's period 2021-01"):
        scores(pl.read_csv(case_file(8, "panel")), outcomes)
