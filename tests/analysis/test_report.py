import polars as pl
import pytest

from forecrowd.analysis.report.league import league, turnover
from forecrowd.analysis.report.verdict import verdict


def answers(*careers):
    rows = [(position, name, value, 0.0) for name, positions, value in careers for position in positions]
    return pl.DataFrame(rows, ["position", "forecaster_id", "value", "outcome"], orient="row")


def test_the_league_is_fair_to_hard_years_and_wary_of_short_records():
    """The best of the hard years made errors a hundred times those of the worst of the calm ones."""
    hard, calm = range(10), range(10, 20)
    careers = [("best", hard, 100.0), ("worse", hard, 300.0), ("a", calm, 1.0), ("b", calm, -1.0), ("lucky", [19], 0.0)]
    table = league(answers(*careers)).rows_by_key("forecaster_id", named=True, unique=True)
    assert [table[name]["rank"] for name in ("best", "a", "b", "worse", "lucky")] == [1, 2, 3, 4, None]
    assert (table["best"]["score"], table["best"]["relative_msfe"]) == (0.75, 0.25)
    assert table["a"]["share_beaten"] == pytest.approx((9 * 0.5 + 0.25) / 10)


def test_entry_and_exit():
    moves = turnover(answers(("stays", range(10), 1.0), ("visits", [2, 4], 1.0), ("quiet lately", range(3, 8), 1.0)))
    assert moves.filter(pl.col("entries") + pl.col("exits") > 0).sort("position").rows() == [
        (2, 1, 0),
        (3, 1, 0),
        (4, 0, 1),
    ]


@pytest.mark.parametrize(
    ("ratio", "p_value", "sentence"),
    [
        (0.6, 0.004, "steady has reliably beaten the simple mean here: its squared errors were 10% lower over 50"),
        (0.6, 0.2, "Nothing has reliably beaten the simple mean here: lucky's squared errors were 40% lower"),
        (1.1, 0.9, "Nothing has beaten the simple mean here, in 50 rounds."),
        (0.6, None, "It cannot yet be told"),
    ],
)
def test_the_verdict(ratio, p_value, sentence):
    scores = {
        "method": ["mean", "lucky", "steady"],
        "relative_msfe": [1, ratio, ratio + 0.3],
        "dm_statistic": [0, -1, -3],
    }
    assert verdict(pl.DataFrame({**scores, "n": 50, "spa_p_value": p_value}, strict=False)).startswith(sentence)
