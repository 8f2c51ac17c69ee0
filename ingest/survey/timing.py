"""A panel's rounds, information dates, targets and horizons."""

import polars as pl

from ..errors import IngestError
from ..files.calendar import is_period
from .columns import Panel
from .mapping import FREQUENCIES, SurveyMap

_MONTHS = {"M": 1, "Q": 3, "A": 12}
MAX_HORIZON = 1200


def rounds_of(panel: Panel, layout: SurveyMap, known_frequency: str | None) -> tuple[pl.DataFrame, str]:
    """Each row's round_frequency, round_start and information_date; and in words, where that date comes from."""
    table, column = panel.table, panel.columns["round"]
    are_periods = [is_period(cell) for cell in table.text(column).unique()]
    stated = FREQUENCIES.get(layout.round_frequency or "", known_frequency)
    periods = table.periods(column, frequency=stated, lone="D")
    frequency = stated or periods["frequency"][0]
    kind = next(name for name, code in FREQUENCIES.items() if code == frequency)
    written = periods if layout.round_frequency or not all(are_periods) else table.periods(column)
    table.reject(written["frequency"] != frequency, column, f"a round like the survey's others, which are {kind}")
    starts, lag = periods["period_start"], layout.information_lag_days
    if "information_date" in panel.columns:
        column = panel.columns["information_date"]
        dates, origin = table.dates(column), "its own column"
        table.reject(dates < starts, column, "a date on or after the start of the round")
    elif lag is None and not any(are_periods):
        dates, origin = table.dates(column), "the round's date"
    else:
        dates = starts.dt.offset_by(f"{lag or 0}d")
        origin = (
            f"{lag} days into the round" if lag else "the round's first day; set information_lag_days for a later one"
        )
    rounds = pl.DataFrame({"round_frequency": periods["frequency"], "round_start": starts, "information_date": dates})
    differs = pl.col("information_date") != pl.col("information_date").first().over("round_start")
    table.reject(rounds.select(differs).to_series(), column, "the same date as in this round's other rows")
    return rounds, origin


def targets_of(panel: Panel, layout: SurveyMap, rounds: pl.DataFrame, variables: pl.Series) -> pl.DataFrame:
    """Each row's target_kind, target_frequency, target_start and horizon."""
    table, of_rounds = panel.table, rounds["round_frequency"][0]
    stated = FREQUENCIES.get(layout.target_frequency or "")
    column = panel.columns.get("target_period") or panel.columns["horizon"]
    now = _month_number(rounds["round_start"])
    given = table.integer(panel.columns["horizon"], -MAX_HORIZON, MAX_HORIZON) if "horizon" in panel.columns else None
    if "target_period" in panel.columns or given is None:
        periods = table.periods(column, by=variables, frequency=stated, lone=of_rounds)
        table.reject(periods["frequency"] == "D", column, "a month, quarter or year (or set target_frequency in a map)")
        frequency, start = periods["frequency"], _month_number(periods["period_start"])
    elif (code := stated or of_rounds) == "D":
        remedy = 'Give a target_period column, or set target_frequency = "monthly", "quarterly" or "annual" in a map.'
        raise IngestError(table.place, "with irregular rounds, a horizon could count months, quarters or years", remedy)
    else:
        frequency, start = pl.repeat(code, len(table), eager=True), (now // _MONTHS[code] + given) * _MONTHS[code]
    length = frequency.replace_strict(_MONTHS, return_dtype=pl.Int32)
    unit = length.clip(upper_bound=_MONTHS.get(of_rounds, 12))
    targets = pl.DataFrame(
        {"variable": variables, "round": now if of_rounds != "D" else rounds["round_start"]}
    ).with_columns(
        target_kind=frequency.replace_strict({"A": "calendar_year"}, default="rolling"),
        target_frequency=frequency,
        target_start=pl.date(pl.lit(start // 12), pl.lit(start % 12 + 1), 1),
        horizon=(start + length - 1) // unit - now // unit if given is None else given,
    )
    for name, within, expected in (
        ("target_frequency", ["variable", "target_kind"], "a target as long as this variable's other rolling ones"),
        ("target_start", ["variable", "target_kind", "round", "horizon"], "one target for each round and horizon"),
        ("horizon", ["variable", "target_kind", "round", "target_start"], "one horizon for each round and target"),
    ):
        table.reject(targets.select(pl.col(name) != pl.col(name).first().over(within)).to_series(), column, expected)
    is_contradicted = (targets["horizon"] < 0) & (targets["target_start"] > rounds["round_start"])
    table.reject(is_contradicted, panel.columns.get("horizon", column), "0 or more, as the target lies after the round")
    return targets.drop("variable", "round")


def _month_number(days: pl.Series) -> pl.Series:
    return 12 * days.dt.year() + days.dt.month().cast(pl.Int32) - 1
