"""What a league table is worth: can its leader be told from luck, and does rank last?"""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..numerics import cosines
from .scoring import SIGNIFICANT, overlap, typical_overlap
from .significance import FEWEST_ROUNDS

AVERAGE_ROUNDS = 10  # that the macro `league` adds to every record
LEAGUES = 499  # simulated
MOST_CELLS = 5_000_000  # of forecasts times leagues; a larger panel gets fewer leagues, down to 99
FEWEST_RIVALS = 3


@dataclass(frozen=True)
class Verdict:
    """NaN where the rounds are too few."""

    leader: str
    luck_p_value: float
    persistence: float  # the average correlation, within a round, of the score known then with the share beaten
    persistence_p_value: float

    def in_words(self) -> str:
        if math.isnan(self.luck_p_value):
            return "There are too few rounds to tell the leader from luck."
        can = "can" if self.luck_p_value < SIGNIFICANT else "cannot"
        said = f"The leader, {self.leader}, {can} be told from luck ({_p(self.luck_p_value)})."
        if math.isnan(self.persistence_p_value):
            return said
        has = "has" if self.persistence > 0 and self.persistence_p_value < SIGNIFICANT else "has not reliably"
        figures = f"correlation {self.persistence:.2f}, {_p(self.persistence_p_value)}"
        return f"{said} Past rank {has} predicted later rank ({figures})."


def _p(value: float) -> str:
    return "p < 0.01" if value < 0.01 else f"p = {value:.2f}"


def judge(table: pl.DataFrame, rounds: pl.DataFrame, *, seed: int = 0) -> Verdict:
    """From one horizon's ranked rows of league, the best first, and all its rows of league_rounds."""
    name = pl.struct("survey", "forecaster_id")
    rounds = rounds.sort("made_on", "round", "survey", "forecaster_id").with_columns(
        who=name.rank("dense") - 1, position=pl.col("round").rank("dense") - 1
    )
    contenders = rounds.join(table, on=["survey", "forecaster_id"], how="semi")["who"].unique()
    is_long = rounds["round"].n_unique() >= FEWEST_ROUNDS and len(contenders) > 1
    luck = _luck(rounds, contenders.to_numpy(), table["score"][0], seed) if is_long else math.nan
    return Verdict(table["forecaster_id"][0], luck, *_persistence(rounds))


def _luck(rounds: pl.DataFrame, contenders: np.ndarray, best: float, seed: int) -> float:
    """How often the best of equally able forecasters, with the same rounds and as long streaks, scores so well."""
    lead = pl.col("share_beaten") - 0.5
    pairs = rounds.select(now=lead, before=lead.shift().over("who")).drop_nulls().to_numpy().T
    streak = float(np.clip(pairs[0] @ pairs[1] / (pairs[1] @ pairs[1] or 1), 0, 0.9))
    count, random = int(np.clip(MOST_CELLS // rounds.height, 99, LEAGUES)), np.random.default_rng(seed)
    sizes = np.bincount(rounds["who"].to_numpy())
    form, sums = random.normal(size=(len(sizes), count)), np.zeros((len(sizes), count))
    for who in rounds.group_by("position").agg("who").sort("position")["who"]:
        rows = who.to_numpy()
        form[rows] = streak * form[rows] + math.sqrt(1 - streak**2) * random.normal(size=(len(rows), count))
        sums[rows] += form[rows].argsort(axis=0).argsort(axis=0) / max(len(rows) - 1, 1)
    scores = (sums[contenders] + AVERAGE_ROUNDS / 2) / (sizes[contenders, None] + AVERAGE_ROUNDS)
    return cosines.share_as_large(np.r_[best - 1e-9, scores.max(axis=0)])


def _persistence(rounds: pl.DataFrame) -> tuple[float, float]:
    """A round's forecasters are scored on the outcomes that were known when it was held."""
    lead = pl.col("share_beaten") - 0.5
    rounds = rounds.with_columns(made_on=pl.min("made_on").over("position"))
    known = rounds.sort("known_date", "position").select(
        "who", "known_date", score=(lead.cum_sum() / (lead.cum_count() + AVERAGE_ROUNDS)).over("who")
    )
    each = (
        rounds.sort("made_on")
        .join_asof(
            known, left_on="made_on", right_on="known_date", by="who", allow_exact_matches=False, check_sortedness=False
        )
        .drop_nulls("score")
        .group_by("position")
        .agg(
            pl.first("known_date"),
            information_date=pl.first("made_on"),
            n=pl.len(),
            link=pl.corr("score", "share_beaten"),
        )
        .filter(pl.col("n") >= FEWEST_RIVALS, pl.col("link").is_finite())
        .sort("position")
    )
    if each.height < FEWEST_ROUNDS:
        return math.nan, math.nan
    terms = cosines.terms_for(each.height, each.with_columns(overlap=overlap()).select(typical_overlap()).item())
    links = each["link"].to_numpy()
    return float(links.mean()), cosines.mean_test(links, terms)[1] if terms >= cosines.FEWEST_TERMS else math.nan
