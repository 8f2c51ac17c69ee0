"""Live forecasts on any days, with intervals from the errors that earlier rounds had at the same age."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from ..backtesting.information import Floats
from ..evaluation.intervals import BOUNDS, FEWEST_ERRORS, NORMAL_QUANTILES, error_quantiles
from ..nowcast.steps import month_of
from .conditioning import Estimate, Updater
from .inputs import Variable, last_day

METHODS = ("live", "data_only", "mean")
EARLIER_ROUNDS = 40
MONTHS_AFTER = 3  # that a round's history goes on after its last target, if no newer round comes
OUT, UPDATED, NOTHING_NEWER = "out", "updated", "nothing newer"

_KEY = {
    **dict.fromkeys(["survey", "variable", "target_kind", "target_period", "round"], pl.String()),
    "horizon": pl.Int32(),
    "as_of": pl.Date(),
}
_FORECASTS = {
    **_KEY,
    "method": pl.String(),
    **dict.fromkeys(["value", *BOUNDS, "outcome"], pl.Float64()),
    "status": pl.String(),
    "age_days": pl.Int32(),
    "is_real_time": pl.Boolean(),
}
_NEWS = {
    **_KEY,
    **dict.fromkeys(["series", "period"], pl.String()),
    "released": pl.Date(),
    **dict.fromkeys(["change", "implied_change", "surprise", "contribution"], pl.Float64()),
}


@dataclass(frozen=True)
class Live:
    """`forecasts` has the columns of the relation live_forecasts, and `news` those of live_news."""

    forecasts: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=_FORECASTS))
    news: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=_NEWS))
    notes: tuple[str, ...] = ()

    @classmethod
    def stacked(cls, parts: Iterable["Live"], notes: Iterable[str] = ()) -> "Live":
        every = [cls(), *parts]
        return cls(pl.concat(part.forecasts for part in every), pl.concat(part.news for part in every), tuple(notes))

    def table(self) -> pl.DataFrame:
        """A row per target and day, with `mean`, `live` and `data_only` side by side, and the intervals of `live`."""
        rows, key = self.forecasts.filter(method="live").drop("method").rename({"value": "live"}), list(_KEY)
        for method in METHODS[1:]:
            values = self.forecasts.filter(method=method).select(*key, pl.col("value").alias(method))
            rows = rows.join(values, on=key, how="left", maintain_order="left")
        return rows.select(*key, "mean", "live", "data_only", pl.exclude(*key, *METHODS))


def usual_days(variable: Variable, before: date) -> list[date]:
    """Each round's own day, and every month's last until the next round or a while after its last target."""
    return [day for number in range(len(variable.rounds)) for day in _days_of(variable, number) if day < before]


def _days_of(variable: Variable, number: int) -> list[date]:
    round, later = variable.rounds[number], variable.rounds[number + 1 : number + 2]
    begun, ended = round.public_date, later[0].public_date if later else date.max
    end = max(target.end for target in round.targets if target.kind == variable.kind) + MONTHS_AFTER
    days = [begun, *map(last_day, range(month_of(begun), min(end, month_of(ended) + 1)))]
    return [day for day in dict.fromkeys(days) if day < ended]


def live_forecasts(variable: Variable, days: Iterable[date], *, with_outcomes: bool = True) -> Live:
    """Each day is given only the newest round that was public, and the vintages that stood then."""
    replay, forecasts, news = _Replay(variable), [], []
    for day in days:
        if (number := bisect_right(variable.rounds, day, key=lambda round: round.public_date) - 1) < 0:
            continue
        round = variable.rounds[number]
        for item in replay.estimates(number, day):
            target = item.target
            key = (variable.survey, variable.name, target.kind, target.period, round.label, target.horizon, day)
            is_known = with_outcomes or (target.known_date is not None and target.known_date <= day)
            status = OUT if item.deviation == 0 else UPDATED if item.news else NOTHING_NEWER
            rest = (target.outcome if is_known else None, status, (day - round.public_date).days, item.is_real_time)
            values = (item.live, item.data_only, target.mean)
            for method, value, bounds in zip(METHODS, values, replay.offsets(number, day, item), strict=True):
                if value is not None:
                    forecasts.append((*key, method, float(value), *(value + bounds).tolist(), *rest))
            for release, contribution in item.news:
                change, implied = (None if size is None else float(size) for size in (release.change, release.implied))
                surprise = None if change is None or implied is None else change - implied
                cause = (release.series, release.period or None, release.released, change, implied, surprise)
                news.append((*key, *cause, float(contribution)))
    rows = pl.DataFrame(forecasts, _FORECASTS, orient="row").with_columns(pl.col(BOUNDS).fill_nan(None))
    return Live(rows, pl.DataFrame(news, _NEWS, orient="row"))


@dataclass(eq=False)
class _Replay:
    variable: Variable
    _updater: Updater | None = None
    _estimates: dict[tuple[int, date], list[Estimate]] = field(default_factory=dict)
    _errors: dict[tuple[int, int], dict[int, tuple[date, bool, Floats]]] = field(default_factory=dict)

    def estimates(self, number: int, day: date) -> list[Estimate]:
        if (number, day) not in self._estimates:
            if self._updater is None or self._updater.round is not self.variable.rounds[number]:
                self._updater = Updater(self.variable, self.variable.rounds[number])
            self._estimates[number, day] = self._updater.on(day)
        return self._estimates[number, day]

    def offsets(self, number: int, day: date, item: Estimate) -> Iterator[Floats]:
        """For each method, the distances from its value to its BOUNDS. NaN where there are none."""
        stage = bisect_right(_days_of(self.variable, number), day) - 1
        is_modelled, errors = item.deviation is not None, []
        for earlier in range(max(number - EARLIER_ROUNDS, 0), number):
            found = self._errors_at(earlier, stage).get(item.target.horizon)
            if found and found[0] <= day and found[1] == is_modelled:
                errors.append(found[2])
        for place, scale in enumerate(_scales(item)):
            scores = np.array([error[place] for error in errors if not np.isnan(error[place])])
            if item.deviation != 0 and len(scores) >= FEWEST_ERRORS:
                yield scale * error_quantiles(scores)
            elif item.deviation and METHODS[place] != "mean":
                yield scale * NORMAL_QUANTILES
            else:
                yield np.full(len(BOUNDS), np.nan)

    def _errors_at(self, number: int, stage: int) -> dict[int, tuple[date, bool, Floats]]:
        """By horizon: when the errors became known, whether there was a model, and each method's over its scale."""
        if (number, stage) not in self._errors:
            days, found = _days_of(self.variable, number), {}
            for item in self.estimates(number, days[min(stage, len(days) - 1)]) if days else ():
                target = item.target
                if target.outcome is not None and target.known_date and item.deviation != 0:
                    values = np.array([item.live, item.data_only, target.mean], dtype=float)
                    scores = (target.outcome - values) / _scales(item)
                    found[target.horizon] = (target.known_date, item.deviation is not None, scores)
            self._errors[number, stage] = found
        return self._errors[number, stage]


def _scales(item: Estimate) -> list[float]:
    return [item.deviation or 1.0, item.data_deviation or 1.0, 1.0]
