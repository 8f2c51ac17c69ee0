"""Every value published after one round's information date is changed, in the files, and all is rebuilt."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from forecrowd.analysis import METHODS, Method
from forecrowd.ingest.demo.layouts import write_files
from forecrowd.ingest.demo.simulation import simulate
from forecrowd.warehouse import connect
from forecrowd.warehouse.marts.selection import Selection
from support import forecrowd, query
from support.look_ahead import assert_same_until, characteristics, results

ROUND, CUTOFF = 4 * 2022, date(2022, 2, 15)  # 2022Q1, the 49th of the 60 rounds


@pytest.fixture(scope="session")
def altered_db(once):
    def make(folder):
        world, random = simulate(seed=1, rounds=60, panel_size=10), np.random.default_rng(0)
        first_later = ROUND - world.rounds.start + 1
        for name, vintages in world.published.items():
            # The bill rate has no vintages: each month counts as published just after it ends.
            later = vintages[ROUND - world.first_quarter :] if name == "TBILL" else vintages[:, first_later:]
            later += random.uniform(1, 3, later.shape)
        responses = [
            response
            if response.round <= ROUND
            else replace(
                response,
                forecaster=response.forecaster + 1000 * (response.forecaster % 3 == 0),
                industry=response.industry % 3 + 1,
                rates={name: rates + random.uniform(1, 3, len(rates)) for name, rates in response.rates.items()},
            )
            for response in world.responses
        ]
        write_files(folder / "mirror", replace(world, responses=responses))
        forecrowd("refresh", "--mirror", folder / "mirror", "--db", folder / "altered.duckdb")

    return once("altered", make) / "altered.duckdb"


def test_characteristics(small_db, altered_db):
    assert_same_until(CUTOFF, characteristics(small_db), characteristics(altered_db))


def test_forecasts_that_are_derived_from_vintages(small_db, altered_db):
    text = "select information_date, f.* from forecasts as f join survey_rounds using (survey, round) order by all"
    assert_same_until(CUTOFF, query(small_db, text), query(altered_db, text))


VARIANTS = ["fcc:horizons=all,unit_variance=true"]  # it also reads the other horizons
OF_HISTOGRAMS = [name for name, method in METHODS.items() if method.needs_histograms]


@pytest.fixture(scope="module", params=[("RGDP", 0, 30), ("CPI", 2, "expanding")], ids=str)
def both_worlds(request, small_db, altered_db):
    variable, horizon, window = request.param
    selection = Selection("us_spf", [variable], [horizon])
    return [results(db, selection, ["all", *VARIANTS], window) for db in (small_db, altered_db)]


@pytest.mark.parametrize("method", [name for name in [*METHODS, *VARIANTS] if name not in OF_HISTOGRAMS])
def test_every_method(both_worlds, method):
    original, altered = (world.filter(method=method) for world in both_worlds)
    assert not original.filter(pl.col("information_date") <= CUTOFF)["is_fallback"].all()
    assert_same_until(CUTOFF, original, altered)


@pytest.mark.parametrize("horizon", [3, 7])
@pytest.mark.parametrize("method", [*OF_HISTOGRAMS, "augmented_consensus:terms=disagreement+skewness,fit=error"])
def test_every_method_that_needs_histograms(small_db, altered_db, method, horizon):
    selection = Selection("us_spf", ["RGDP"], [horizon], "calendar_year")
    original, altered = (results(db, selection, [method], 8).filter(method=method) for db in (small_db, altered_db))
    assert not original.filter(pl.col("information_date") <= CUTOFF)["is_fallback"].all()
    assert_same_until(CUTOFF, original, altered)


def test_histogram_measures(small_db, altered_db):
    text = (
        "select information_date, measures.* exclude (outcome) from density_consensus as measures "
        "join survey_rounds using (survey, round) order by all"
    )
    assert_same_until(CUTOFF, query(small_db, text), query(altered_db, text))


def test_pools_and_their_weights(small_db, altered_db):
    dates = query(small_db, "select round, information_date from survey_rounds")
    worlds = [connect(db).densities(horizons=[0, 3, 7]) for db in (small_db, altered_db)]
    assert worlds[0].weights.filter(round="2022Q1")["weight"].n_unique() > 5
    for part in ("pools", "weights"):
        assert_same_until(CUTOFF, *(getattr(w, part).join(dates, on="round", maintain_order="left") for w in worlds))


def test_the_check_fails_for_a_method_that_peeks_one_release_ahead(small_db, altered_db):
    def with_leak(db):
        truth = dict(query(db, "select target_period, value from targets where variable = 'RGDP'").rows())
        leaky = Method("leaky", lambda known: 0.99 * known.current.mean + 0.01 * truth[known.current.target_period])
        return results(db, Selection("us_spf", ["RGDP"], [0]), [leaky], 30)

    with pytest.raises(AssertionError, match='column "value"'):
        assert_same_until(CUTOFF, with_leak(small_db), with_leak(altered_db))
