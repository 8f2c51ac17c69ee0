from datetime import date

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from scipy import fft, stats
from scipy.optimize import lsq_linear

from forecrowd.analysis import nowcast
from forecrowd.analysis.nowcast import METHODS, ModelRun
from support.economy import Economy, day_in, label_of
from support.look_ahead import assert_same_until

COUNT = 60


@pytest.fixture
def series():
    """Outcomes, the model and the survey. A bias makes the two schemes differ."""
    random = np.random.default_rng(0)
    outcomes = random.normal(size=COUNT)
    return outcomes, outcomes + random.normal(0.5, 0.5, COUNT), 0.6 * outcomes + random.normal(0.4, 0.4, COUNT)


def combined(outcomes, model, survey, *, step="N3", extreme=()):
    """At N3 the quarter before is just known; at N1 it is not."""
    labels = [label_of(quarter) for quarter in range(COUNT)]
    origins = [day_in(3 * quarter + int(step[1]) - 1, 15) for quarter in range(COUNT)]
    forecasts = pl.DataFrame(
        {"target_period": labels, "step": step, "origin_date": origins, "dfm": model, "survey": survey}
    ).with_columns(
        random_walk=0.0, survey_round="target_period", extreme_quarters=pl.lit(list(extreme), pl.List(pl.String))
    )
    known = [day_in(3 * quarter + 5, 15) for quarter in range(COUNT)]
    return nowcast.combine(forecasts, pl.DataFrame({"target_period": labels, "value": outcomes, "known_date": known}))


def candidates(series, target, known):
    """The paper's ten rules, from these earlier quarters."""
    outcomes, model, survey = series
    averaged, linear = [], []
    for years in range(4, 9):
        rows = known[-4 * years :]
        share = lsq_linear((survey - model)[rows, None], (outcomes - model)[rows], (0, 1), tol=1e-14).x[0]
        averaged.append(share * survey[target] + (1 - share) * model[target])
        fitted = sm.OLS(outcomes[rows], sm.add_constant(np.column_stack([model, survey])[rows])).fit()
        pair = model[target], survey[target]
        linear.append(np.clip(fitted.params @ [1, *pair], min(pair) - 0.3, max(pair) + 0.3))
    return np.array(averaged + linear)


@pytest.mark.parametrize(("step", "lag", "extreme"), [("N3", 0, []), ("N1", 1, []), ("N3", 0, [50])])
def test_the_four_combinations(series, step, lag, extreme):
    def known_at(target):
        return [quarter for quarter in range(target - lag) if quarter not in extreme]

    rows = combined(*series, step=step, extreme=map(label_of, extreme))
    for target in range(COUNT - 5, COUNT):
        now, recent = candidates(series, target, known_at(target)), known_at(target)[-16:]
        losses = np.array([(candidates(series, past, known_at(past)) - series[0][past]) ** 2 for past in recent])
        best = [now[losses[-4 * years :].sum(axis=0).argmin()] for years in range(1, 5)]
        expected = [now[:5].mean(), now[5:].mean(), now.mean(), np.mean(best)]
        assert rows.filter(target_period=label_of(target))["value"][3:].to_list() == pytest.approx(expected, abs=1e-6)


def test_the_linear_combination_is_bounded_and_combinations_wait_for_a_window(series):
    outcomes, model, survey = series
    rows = combined(outcomes + 5, model, survey)
    linear = rows.filter(method="linear_combination")["value"]
    np.testing.assert_allclose(linear, np.maximum(model, survey)[16:] + 0.3)
    starts = dict(rows.group_by("method").agg(pl.min("target_period")).rows())
    assert [starts[method] for method in METHODS] == ["1990Q1"] * 3 + ["1994Q1"] * 3 + ["1995Q1"]


def test_the_survey_is_the_newest_round_known_at_the_origin():
    runs = {date(2000, month, 15): ModelRun([0, 0], 0, [], 1, []) for month in (3, 4, 5, 6)}
    consensus = pl.DataFrame(
        [("a", date(2000, 3, 15), "2000Q2", 1.0), ("b", date(2000, 5, 16), "2000Q2", 2.0)],
        ["round", "information_date", "target_period", "value"],
        orient="row",
    )
    found = nowcast.forecasts_of(runs, consensus)
    assert found.drop_nulls("survey")["step", "survey"].rows() == [("F3", 1), ("N1", 1), ("N2", 1), ("N3", 2)]


def test_accuracy_and_both_encompassing_tests(series):
    outcomes, model, survey = series
    rows = combined(*series)
    scores = nowcast.accuracy(rows).rows_by_key("method", named=True, unique=True)
    assert scores["dfm"]["relative_rmsfe"] == pytest.approx(np.linalg.norm(outcomes - model) / np.linalg.norm(outcomes))
    errors = outcomes[16:] - rows.filter(method="scheme_average")["value"].to_numpy()
    assert (scores["scheme_average"]["n"], scores["scheme_average"]["relative_to_dfm"]) == pytest.approx(
        (44, np.linalg.norm(errors) / np.linalg.norm((outcomes - model)[16:]))
    )
    constrained = sm.OLS(outcomes - model, survey - model).fit()
    free = sm.OLS(outcomes, np.column_stack([survey, model, np.ones(COUNT)])).fit()
    tests = nowcast.encompassing(rows)
    assert tests["coefficient"].to_list() == pytest.approx(
        [*constrained.params, 1 - constrained.params[0], *free.params]
    )
    waves = fft.dct(free.model.exog * free.resid[:, None], axis=0, norm="ortho")[1:7] @ free.normalized_cov_params
    two_sided = 2 * stats.t(6).sf(np.abs(free.params) / np.sqrt(COUNT * np.mean(waves**2, axis=0)))
    assert tests["p_value"][2:].to_list() == pytest.approx(two_sided)


def test_changing_later_vintages_changes_no_earlier_nowcast():
    economy, cutoff = Economy.simulated(months=180, indicators=4), day_in(168, 15)

    def history(shift):
        def later(rows, column="valid_from"):
            noise = shift * np.random.default_rng(0).random(rows.height)
            return rows.with_columns(pl.col("value") + (pl.col(column) > cutoff) * pl.Series(noise))

        vintages = economy.vintages(later)
        runs = {day_in(m, 15): nowcast.run_model(vintages.snapshot(day_in(m, 15))) for m in range(98, 178)}
        outcomes = vintages.releases(pl.Series(dtype=pl.Date)).filter(release_number=2).drop("release_number")
        forecasts = nowcast.forecasts_of(runs, later(economy.survey(), "information_date"))
        return nowcast.combine(forecasts, outcomes).select("step", "method", "value", information_date="origin_date")

    original, altered = history(0), history(3)
    assert set(original.filter(information_date=cutoff)["method"]) == set(METHODS)
    assert_same_until(cutoff, original, altered)
