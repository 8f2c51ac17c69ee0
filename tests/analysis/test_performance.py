"""Cases worked out by hand. Every outcome is 0, so a forecast is minus its error."""

import numpy as np
import pytest

from forecrowd.analysis import backtest
from forecrowd.analysis.methods.balancing import filled, regulars
from support.panels import frames, last_round

GAP = np.nan
# Squared errors: A 1, 1, 4; B 4, 4, 1; C only the last, 9; D is new.
UNBALANCED = [[1, 2, GAP, GAP], [1, -2, GAP, GAP], [2, 1, 3, GAP], [5, 6, 7, 8]]
BALANCED = [[1, 2, 3], [1, -2, 3], [2, 1, 3], [5, 6, 7]]


def shares(*values):
    return np.array(values) / sum(values)


@pytest.mark.parametrize(
    ("method", "panel", "expected"),
    [
        ("previous_best:min_rounds=2", UNBALANCED, [1, 0, 0, 0]),
        ("inverse_mse:min_rounds=2", UNBALANCED, [0.3, 0.2, 0.25, 0.25]),
        ("inverse_mse:min_rounds=1", UNBALANCED, [*0.75 * shares(1 / 2, 1 / 3, 1 / 9), 0.25]),
        ("inverse_rank:min_rounds=1", UNBALANCED, [*0.75 * shares(1, 1 / 2, 1 / 3), 0.25]),
        ("inverse_rank:min_rounds=1", [[1, -1, 2], [0, 0, 0]], shares(1 / 1.5, 1 / 1.5, 1 / 3)),
        ("discounted_msfe:discount=0.5", UNBALANCED, shares(1.75 / 4.75, 1.75 / 4, 1 / 9, 0)),
        ("discounted_msfe:discount=0.5,literal=true", UNBALANCED, shares(1 / 4.75, 1 / 4, 1 / 9, 0)),
        ("recursive_performance:discount=0.5", BALANCED, shares(1 / 4.75, 1 / 4, 1 / 15.75)),
        ("rolling_performance:rounds=2", BALANCED, shares(1 / 5, 1 / 5, 1 / 18)),
        ("recent_best:rounds=1", BALANCED, [0, 1, 0]),
        ("recent_best:rounds=2", BALANCED, [0.5, 0.5, 0]),
        ("recent_best:rounds=3", BALANCED, [1, 0, 0]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_weights(method, panel, expected):
    np.testing.assert_allclose(last_round(method, panel, np.zeros(len(panel)))[1], expected)


def test_odds_matrix_is_the_leading_eigenvector():
    """A beats B 2 to 1. Each beats C once and never loses, which counts as 1.5 to 0.5. D has met nobody."""
    odds = np.array([[1, 2, 3, 1], [1 / 2, 1, 3, 1], [1 / 3, 1 / 3, 1, 1], [1, 1, 1, 1]])
    values, vectors = np.linalg.eig(odds)
    expected = shares(*vectors[:, values.real.argmax()].real)
    np.testing.assert_allclose(last_round("odds_matrix", UNBALANCED, np.zeros(4))[1], expected)


def last_window(panel):
    windows = []
    backtest(*frames(panel, np.zeros(len(panel))), methods=[lambda known: windows.append(known.window) or 0.0])
    return windows[-1]


def test_gaps_are_filled_with_a_fading_deviation_from_the_mean():
    """Deviations of (4, -4) are followed by (2, -2), so β is a half. The third forecaster enters late."""
    panel = [[14, 6, GAP], [22, 18, GAP], [GAP, GAP, 30], [GAP, 40, GAP], [1, 1, 1]]
    np.testing.assert_allclose(filled(last_window(panel)), [[14, 6, 10], [22, 18, 20], [31, 29, 30], [40.5, 40, 40]])


def test_regulars_have_eight_answers_since_their_last_gap_of_five_rounds():
    records = ["x" * 16, "xxxx....xxxx....", "xxxx.....xxxxxxx", "........xxxxxxxx", "xxxxxxxxxxx....."]
    panel = np.transpose([[1 if mark == "x" else GAP for mark in f"{record}x"] for record in records])
    assert regulars(last_window(panel)).tolist() == [True, True, False, True, False]
