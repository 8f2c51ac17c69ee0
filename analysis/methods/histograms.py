"""Conrad and Hartmann's methods, which correct the mean with what the respondents' histograms say."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..backtesting.information import Floats, Information, Round
from ..backtesting.method import Coefficients, Combination, equal_weights
from ..errors import CannotEstimate, OptionError
from ..numerics.regression import least_squares

TERMS = ("uncertainty", "disagreement", "skewness")
FEWEST_ROUNDS = 6


def histogram_mean(information: Information) -> Combination:
    """The average of the histograms' means."""
    gap, is_matched = _current(information, ("gap",)), _is_matched(information.current)
    return Combination(is_matched / is_matched.sum(), float(gap[0]))


def augmented_consensus(
    information: Information, *, terms: str = "uncertainty", fit: Literal["gap", "error"] = "gap"
) -> Combination:
    """The mean plus γ × uncertainty, or disagreement or skewness: the bias that asymmetric loss causes."""
    names = tuple(dict.fromkeys(name.strip().lower() for name in terms.split("+")))
    if not set(names) <= set(TERMS):
        raise OptionError(f'augmented_consensus:terms cannot be "{terms}". Join any of these by +: {", ".join(TERMS)}.')
    window, current, now = information.window, information.current, _current(information, names)
    response: Floats
    if fit == "error":
        regressors, response = _table(window.rounds, names), window.outcomes - window.means
    else:  # a gap needs no outcome, so the rounds since the window's last count too
        rounds = (*information.earlier_rounds[window.positions[0] if len(window) else 0 :], current)
        regressors, response = _table(rounds, names), _table(rounds, ("gap",))[:, 0]
    is_given = ~np.isnan(regressors).any(axis=1)
    if is_given.sum() < FEWEST_ROUNDS:
        raise CannotEstimate(f"it needs {FEWEST_ROUNDS} rounds with histograms")
    slopes = least_squares(regressors[is_given], response[is_given])
    return Combination(equal_weights(len(current.forecasts)), float(now @ slopes), Coefficients(names, slopes))


def _current(information: Information, names: tuple[str, ...]) -> Floats:
    (measures,) = _table((information.current,), names)
    if np.isnan(measures).any():
        raise CannotEstimate("this round has too few usable histograms")
    return measures


def _is_matched(round: Round) -> NDArray[np.bool_]:
    return ~np.isnan(round.moments[:, 0])


def _table(rounds: tuple[Round, ...], names: tuple[str, ...]) -> Floats:
    return np.array([[past.derived(_measures)[name] for name in names] for past in rounds]).reshape(-1, len(names))


def _measures(round: Round) -> dict[str, float]:
    """Over those who gave both a point forecast and a histogram, as in density_consensus."""
    if not (is_matched := _is_matched(round)).any():
        return dict.fromkeys(("gap", *TERMS), np.nan)
    points = round.forecasts[is_matched]
    mean, uncertainty, skewness = round.moments[is_matched].mean(axis=0).tolist()
    disagreement = float(points.var(ddof=1)) if len(points) > 1 else np.nan
    return {"gap": mean - points.mean(), "uncertainty": uncertainty, "disagreement": disagreement, "skewness": skewness}
