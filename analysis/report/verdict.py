"""One plain sentence on whether anything has reliably beaten the mean."""

import polars as pl

from ..evaluation.scoring import SIGNIFICANT


def verdict(scores: pl.DataFrame) -> str | None:
    """From one cell's scoreboard. "Reliably" is Hansen's SPA test, which allows for the number of methods tried."""
    rivals = scores.filter(pl.col("method") != "mean").drop_nulls("relative_msfe").sort("relative_msfe", "method")
    if rivals.is_empty():
        return None
    best = rivals.row(0, named=True)
    rounds, p_value = f"{best['n']} round{'s' * (best['n'] > 1)}", best["spa_p_value"]
    if p_value is None:
        return f"It cannot yet be told whether anything beats the simple mean here: there is no test on {rounds}."
    if best["relative_msfe"] >= 1:
        return f"Nothing has beaten the simple mean here, in {rounds}."
    if p_value < SIGNIFICANT:
        best = rivals.sort("dm_statistic", nulls_last=True).row(0, named=True)
    gain = f"{1 - best['relative_msfe']:.0%}" if best["relative_msfe"] < 0.995 else "less than 1%"
    record = f"squared errors were {gain} lower over {rounds}"
    test = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.{3 if p_value < 0.1 else 2}f}"
    test += f", allowing for the {rivals.height} methods tried" * (rivals.height > 1)
    if p_value < SIGNIFICANT:
        return f"{best['method']} has reliably beaten the simple mean here: its {record} ({test})."
    return f"Nothing has reliably beaten the simple mean here: {best['method']}'s {record}, which may be luck ({test})."
