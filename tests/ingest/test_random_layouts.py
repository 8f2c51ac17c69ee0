"""One panel, written in random layouts, names and spellings, gives the same rows or a refusal."""

import csv
import io
from itertools import product
from random import Random

from forecrowd.ingest import IngestError
from forecrowd.ingest.survey import File, Submission
from support.cases import forecasts_of, outcomes_of

NAMES = {
    "round": [
        "round",
        "Survey Date",
        "ForecastOrigin",
        "wave",
        "date_of_forecast",
        "cutoff",
        "issued",
        "pub_date",
        "t0",
    ],
    "target": ["target", "TargetPeriod", "target_end_date", "ds", "Valid", "ref_period", "for", "t1"],
    "horizon": ["horizon", "h", "StepsAhead", "lead", "fcst_horizon"],
    "forecaster": ["forecaster", "Model", "RespondentID", "bank_name", "Institution", "who", "id", "k1"],
    "variable": ["variable", "Indicator", "series_name", "var", "unique_id", "Measure", "k2"],
    "value": ["value", "Forecast", "point_fcst", "yhat", "Prediction", "x"],
    "outcome": ["Actual", "outturn", "truth", "Realised value"],
}
SPELLINGS = [
    *("{y}Q{q}", "{y}-Q{q}", "Q{q} {y}", "{y}:Q{q}", "{q}Q{y}", "{y} q{q}", "{decimal}"),
    *("{y}-{first:02}-01", "{y}-{last:02}-{day}", "{day}/{last:02}/{y}", "{day}.{last:02}.{y}", "{y}{last:02}{day}"),
    "two columns",
]
PEOPLE, LEVELS, QUARTERS, AHEAD = ["Alder", "Birch", "Cedar"], {"gdp": 2, "jobless": 8}, range(8080, 8086), (1, 2)
_DRAWS = Random(0)
TRUTH = {
    (name, quarter): round(_DRAWS.gauss(level, 0.5), 2)
    for name, level in LEVELS.items()
    for quarter in range(8081, 8088)
}
PANEL = [
    {"round": held, "forecaster": who, "variable": name, "target": held + ahead, "horizon": ahead}
    | {"value": round(_DRAWS.gauss(TRUTH[name, held + ahead], 0.3), 2), "outcome": TRUTH[name, held + ahead]}
    for held, who, name, ahead in product(QUARTERS, PEOPLE, LEVELS, AHEAD)
]


def spelt(quarter, spelling="{y}Q{q}"):
    year, q = divmod(quarter, 4)
    day = 31 if q in (0, 3) else 30
    return spelling.format(y=year, q=q + 1, first=3 * q + 1, last=3 * q + 3, day=day, decimal=quarter / 4)


def written(random):
    """The file's bytes, and whether it has outcomes."""
    names = {role: random.choice(choices) for role, choices in NAMES.items()}
    wide = random.choice([None, None, "forecaster", "variable", "horizon", "target"])
    time = wide if wide in ("horizon", "target") else random.choice(["horizon", "target"])
    has_outcomes = wide in (None, "forecaster") and random.random() < 0.5
    keys = [role for role in ("round", "forecaster", "variable", time) if role != wide]
    spelling, ahead = random.choice(SPELLINGS), random.choice(["h{}", "{}q", "t+{}", "{} quarters ahead"])
    lines = {}
    for row in PANEL:
        line = lines.setdefault(tuple(row[key] for key in keys), {})
        for key in keys:
            if key not in ("round", "target"):
                line[names[key]] = row[key]
            elif spelling == "two columns":
                line[f"{names[key]} year"], line[f"{names[key]} quarter"] = row[key] // 4, row[key] % 4 + 1
            else:
                line[names[key]] = spelt(row[key], spelling)
        headers = {None: names["value"], "horizon": ahead.format(row["horizon"]), "target": spelt(row["target"])}
        line[headers.get(wide) or row[wide]] = row["value"]
        line |= {names["outcome"]: row["outcome"]} if has_outcomes else {}
        line |= {"Mean": 5.5, "High": 9.5} if wide == "forecaster" and len(names["value"]) > 6 else {}
    rows, header = list(lines.values()), list({name: None for line in lines.values() for name in line})
    for shuffled in (rows, header):
        if random.random() < 0.5:
            random.shuffle(shuffled)
    table = [header, *([line.get(name, "") for name in header] for line in rows)]
    if (index := random.choice([None, None, "", "row"])) is not None:
        table = [[number or index, *cells] for number, cells in enumerate(table)]
    separator = random.choice(",;\t")
    if separator == ";":
        table = [
            [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in cells] for cells in table
        ]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([["Our survey"], []] * (random.random() < 0.3) + table)
    return text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16"])), has_outcomes


def test_the_same_rows_or_a_refusal():
    forecasts = {(spelt(r["round"]), r["forecaster"], r["variable"], spelt(r["target"])): r["value"] for r in PANEL}
    outcomes = {(name, spelt(quarter)): value for (name, quarter), value in TRUTH.items()}
    trials, refused = 100, 0
    for seed in range(trials):
        data, has_outcomes = written(Random(seed))
        try:
            reading = Submission("s", File("panel", data)).read()
        except IngestError:
            refused += 1
            continue
        assert (forecasts_of(reading), outcomes_of(reading)) == (forecasts, outcomes if has_outcomes else {}), seed
    assert refused <= trials // 20
