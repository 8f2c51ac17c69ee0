"""The 16 characteristics straight from their definitions, one forecast at a time, to check the SQL against."""

from collections import defaultdict
from math import log
from statistics import fmean, median

import numpy as np

from . import query

OWN = ["disconsensus", "accuracy", "bias", "consistency", "accuracy_momentum", "bias_momentum", "consistency_momentum"]
NAMES = ["industry", "experience", *OWN, *(f"spillover_{name}" for name in OWN)]


def record(errors):
    """From {round number: error}."""
    if not errors:
        return [0, 0, 0]
    mean = fmean(errors.values())
    variation = sum((error - mean) ** 2 for error in errors.values())
    products = sum((error - mean) * (errors[t - 1] - mean) for t, error in errors.items() if t - 1 in errors)
    return [fmean(e**2 for e in errors.values()), mean**2, products / variation if variation > 1e-20 else 0]


def expected_characteristics(db, survey, variable, sources, horizon):
    """{(round, forecaster): the 16 values}."""
    rounds = query(db, "select round, information_date from survey_rounds where survey = ? order by round", survey)
    number = {label: t for t, label in enumerate(rounds["round"])}
    dates = rounds["information_date"].to_list()
    published = query(db, "select variable, target_period, value, known_date from targets where survey = ?", survey)
    outcomes = {(name, period): (value, known) for name, period, value, known in published.rows()}
    finance = set(query(db, "select round, forecaster_id from responses where industry_code = 1").rows())
    said, targets, answered = defaultdict(dict), defaultdict(dict), defaultdict(set)
    for name, ahead, label, period, person, value in query(
        db,
        "select variable, horizon, round, target_period, forecaster_id, value from forecasts "
        "where survey = ? and target_kind = 'rolling' and list_contains(?, variable)",
        survey,
        [variable, *sources],
    ).rows():
        if name == variable:
            answered[person].add(number[label])
        if ahead == horizon:
            said[name, number[label]][person] = value
            targets[name][number[label]] = outcomes.get((name, period))

    def own(name, now, person, known):
        errors = {t: targets[name][t][0] - said[name, t][person] for t in known if person in said[name, t]}
        panel = said[name, now]
        distance = abs(panel[person] - median(panel.values())) if person in panel else 0
        return [distance, *record(errors), *record({t: errors[t] for t in known[-4:] if t in errors})]

    expected = {}
    for label, now in number.items():
        known = {
            name: sorted(t for t, outcome in targets[name].items() if t < now and outcome and outcome[1] <= dates[now])
            for name in [variable, *sources]
        }
        for person in said[variable, now]:
            others = [own(name, now, person, known[name]) for name in sources]
            expected[label, person] = [
                (label, person) in finance and survey == "us_spf",
                log(1 + sum(t <= now for t in answered[person])),
                *own(variable, now, person, known[variable]),
                *map(fmean, zip(*others, strict=True)),
            ]
    return expected


def stored_characteristics(db, survey, variable, horizon):
    rows = query(
        db,
        f"select round, forecaster_id, {', '.join(NAMES)} from forecaster_characteristics "
        "where survey = ? and variable = ? and horizon = ? and target_kind = 'rolling'",
        survey,
        variable,
        horizon,
    ).rows()
    return {(label, person): values for label, person, *values in rows}


def assert_characteristics_match(db, survey, variable, sources, horizon):
    expected = expected_characteristics(db, survey, variable, sources, horizon)
    stored = stored_characteristics(db, survey, variable, horizon)
    assert stored.keys() == expected.keys()
    assert len(stored) > 100
    np.testing.assert_allclose([stored[key] for key in expected], list(expected.values()), rtol=1e-6, atol=1e-7)
