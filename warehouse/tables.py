"""The tables that dbt does not build: each one's comment and columns."""

from collections.abc import Mapping

Column = tuple[str, str, str]  # name, type, comment

_CELL: list[Column] = [
    ("survey", "varchar", "The survey."),
    ("variable", "varchar", "What is forecast."),
    ("target_kind", "varchar", "rolling or calendar_year."),
    ("horizon", "integer", "Periods from the round to the target; 0 is the nowcast."),
]
_ROUND: Column = ("round", "varchar", "The survey round.")
_ROUND_START: Column = ("round_start", "date", "The first day of the round's period.")
_TARGET: list[Column] = [
    ("target_period", "varchar", "The period forecast."),
    _ROUND_START,
    ("target_start", "date", "The first day of the target period."),
]
_POOL: Column = ("pool", "varchar", "linear, score_weighted or quantile_average.")
_DENSITY_SCORES: list[Column] = [
    ("rps", "double", "The ranked probability score, on the round's own bins."),
    ("crps", "double", "The continuous ranked probability score, in the variable's unit."),
    ("log_score", "double", "Minus the log of the probability of the outcome's bin, taken as at least 0.001."),
]
_SCORED: list[Column] = [
    ("first_round", "varchar", "The first round scored."),
    ("last_round", "varchar", "The last round scored."),
    ("is_first_release", "boolean", "False if any outcome scored against is not a true first release."),
]
_COVERAGE: list[Column] = [
    (f"coverage_{n}", "double", f"The share of outcomes in the central {n}% interval.") for n in (50, 80, 90)
]
_TERM: Column = ("term", "varchar", "The characteristic or regressor.")
_METHOD: list[Column] = [
    ("method", "varchar", "The method, with any parameters that were set."),
    ("estimation_window", "varchar", "How many rounds it was estimated on, or 'expanding'."),
]
_STALE: Column = ("is_stale", "boolean default false", "True if the data or the code has changed since.")
_REAL_TIME: Column = (
    "is_real_time",
    "boolean",
    "False if it learns from, or is scored against, outcomes that are held only as they were later revised.",
)
_REFRESH: list[Column] = [
    ("refreshed_at", "timestamp", "When the refresh began, in UTC."),
    ("source", "varchar", "The source."),
]
_CHANGED: list[Column] = [
    *_REFRESH,
    ("relation", "varchar", "responses, density_forecasts, survey_rounds or vintages."),
    ("name", "varchar", "The question, variable or series."),
    ("round", "varchar", "The round, for a survey."),
    ("vintage_date", "date", "The vintage, for a series."),
]
_COUNTRY: Column = ("country", "varchar", "The configuration's name, such as US.")
_STEP: list[Column] = [
    _COUNTRY,
    ("target_period", "varchar", "The quarter predicted."),
    ("step", "varchar", "F3 is the month before the quarter, N1 to N3 its own months, B1 and B2 the two after it."),
    ("origin_date", "date", "The day it was made: the 15th, or in the current month the day it was run."),
]
_NOWCAST: list[Column] = [
    *_STEP,
    ("method", "varchar", "random_walk, dfm, survey, or one of the four combinations."),
    ("value", "double", "GDP growth on the quarter before, in per cent, not annualised."),
    ("outcome", "double", "That growth in the release that the country is scored against; empty until it is out."),
    ("known_date", "date", "The day the outcome became known."),
    ("survey_round", "varchar", "The newest round known at the origin that forecast the target, where it is used."),
    _TARGET[-1],
    _STALE,
]

TABLES: Mapping[str, tuple[str, list[Column]]] = {
    "raw.files": (
        "One row per loaded file.",
        [
            ("source_file", "varchar", "The source and the file's name in it."),
            ("source", "varchar", "The source."),
            ("sha256", "varchar", "The file's name in the archive."),
            ("size_bytes", "bigint", "The file's size."),
            ("origin", "varchar", "The address or path it was read from."),
            ("fetched_at", "timestamp", "When this version was first read, in UTC."),
        ],
    ),
    "main.refreshes": (
        "One row per refresh and source. A refresh that changed nothing appears once a later one has.",
        [
            *_REFRESH,
            ("outcome", "varchar", "updated, unchanged, skipped, held_back or failed."),
            ("files_loaded", "integer", "New or changed files that were loaded."),
            ("message", "varchar", "Why it was skipped, held back or failed."),
        ],
    ),
    "main.refresh_changes": (
        "One row per refresh and round or vintage that it changed.",
        [
            *_CHANGED,
            ("change", "varchar", "added or removed; or revised, if the round or vintage was held and now differs."),
            ("row_count", "integer", "How many values differ."),
        ],
    ),
    "main.refresh_revisions": (
        "One row per value that a publisher changed in a round or vintage that was already held.",
        [
            *_CHANGED,
            ("period", "varchar", "The period measured or forecast."),
            ("forecaster_id", "varchar", "The respondent, for a survey."),
            ("bin_number", "integer", "The bin, for a histogram."),
            ("old_value", "double", "The value before; empty if there was none."),
            ("new_value", "double", "The value now; empty if there is none."),
        ],
    ),
    "main.combined_forecasts": (
        "One row per round, variable, horizon, method and window: the combination made in real time.",
        [
            *_CELL,
            _ROUND,
            *_METHOD,
            ("value", "double", "The combined forecast: intercept plus the weighted forecasts."),
            ("is_fallback", "boolean", "True if the method could not be estimated, and this is the mean."),
            ("fallback_reason", "varchar", "Why it could not be estimated."),
            ("intercept", "double", "The part of the value that is no weight on a forecast of this round."),
            *(
                (f"{end}_{n}", "double", f"The {end} end of the {n}% interval; empty until ten errors are known.")
                for n in (50, 80, 90)
                for end in ("lower", "upper")
            ),
            *_TARGET,
            _STALE,
            _REAL_TIME,
        ],
    ),
    "main.combination_weights": (
        "One row per combined forecast and respondent.",
        [
            *_CELL,
            _ROUND,
            *_METHOD,
            ("forecaster_id", "varchar", "The respondent."),
            ("weight", "double", "The weight on their forecast."),
            _ROUND_START,
            _STALE,
        ],
    ),
    "main.scoreboard": (
        "One row per variable, horizon, window and method, scored on the same rounds as the other methods.",
        [
            *_CELL,
            *_METHOD,
            ("n", "integer", "Rounds scored."),
            ("msfe", "double", "Mean squared error."),
            ("relative_msfe", "double", "msfe over the simple mean's; below 1 beats the mean."),
            ("rmse", "double", "Root mean squared error."),
            ("relative_rmse", "double", "rmse over the simple mean's."),
            ("mae", "double", "Mean absolute error."),
            ("relative_mae", "double", "mae over the simple mean's."),
            ("bias", "double", "Mean of outcome minus forecast."),
            ("fallback_share", "double", "The share of scored rounds in which it fell back to the mean."),
            *_SCORED,
            ("overlap", "integer", "How many later rounds are held before an outcome is known. Tests allow for it."),
            ("dm_statistic", "double", "Diebold-Mariano against the mean; negative favours the method."),
            ("dm_p_value", "double", "Its two-sided p-value."),
            ("mz_alpha", "double", "Mincer-Zarnowitz: the intercept of the outcome on this forecast."),
            ("mz_beta", "double", "Its slope."),
            ("mz_p_value", "double", "The p-value of intercept 0 and slope 1 together."),
            ("mcs_p_value", "double", "The p-value in the model confidence set of the methods stored for this cell."),
            ("reality_check_p_value", "double", "White's p-value that none of those methods beats the mean."),
            ("spa_p_value", "double", "Hansen's p-value for the same."),
            ("in_mcs", "boolean", "True if the method is in the 95% model confidence set."),
            ("intervals", "integer", "Scored rounds that had intervals."),
            *_COVERAGE,
            _STALE,
            _REAL_TIME,
        ],
    ),
    "main.cumulative_losses": (
        "One row per scored round and method: how far it is behind the mean.",
        [
            *_CELL,
            *_METHOD,
            _ROUND,
            *_TARGET,
            ("loss_difference", "double", "The method's squared error less the mean's."),
            ("cumulative_loss_difference", "double", "Its running sum; below 0 the method is ahead."),
            _STALE,
        ],
    ),
    "main.method_coefficients": (
        "One row per combined forecast and fitted coefficient: the paths of crowd, FCC and augmented_consensus.",
        [
            *_CELL,
            _ROUND,
            *_METHOD,
            _TERM,
            ("coefficient", "double", "Its coefficient at this round."),
            ("t_statistic", "double", "For least-squares fits only."),
            ("p_value", "double", "The t test's two-sided p-value."),
            ("f_statistic", "double", "Of all this round's coefficients being zero."),
            ("f_p_value", "double", "The F test's p-value."),
            ("contribution", "double", "For crowd: this term's part of the forecast's distance from the mean."),
            _ROUND_START,
            _STALE,
        ],
    ),
    "main.coefficient_summary": (
        "One row per method and coefficient, over the scored rounds.",
        [
            *_CELL,
            *_METHOD,
            _TERM,
            ("n", "integer", "Scored rounds in which the method was estimated."),
            ("mean_coefficient", "double", "The coefficient's mean."),
            ("share_zero", "double", "The share of rounds in which it was zero."),
            ("share_significant", "double", "The share in which its t test rejected at 5%."),
            ("share_jointly_significant", "double", "The share in which the F test did."),
            _STALE,
        ],
    ),
    "main.density_pools": (
        "One row per round, variable, horizon, pool and bin: the histograms combined in real time.",
        [
            *_CELL,
            _ROUND,
            _POOL,
            ("bin_number", "integer", "The bin's position, from 1 for the lowest."),
            ("lower_edge", "double", "Where the bin begins. A tail is closed at its neighbour's width."),
            ("upper_edge", "double", "Where the bin ends."),
            ("is_open", "boolean", "True if the questionnaire left this bin open at one end."),
            ("probability", "double", "From 0 to 1. Each pool sums to 1."),
            *_TARGET,
            _STALE,
        ],
    ),
    "main.density_pool_weights": (
        "One row per usable histogram: its part in the pool score_weighted.",
        [
            *_CELL,
            _ROUND,
            ("forecaster_id", "varchar", "The respondent."),
            ("weight", "double", "The weight on their histogram."),
            *_TARGET,
            _STALE,
        ],
    ),
    "main.density_scores": (
        "One row per round with an outcome, and per pool or respondent. Lower scores are better.",
        [
            *_CELL,
            _ROUND,
            ("pool", "varchar", "The pool; empty in a respondent's row."),
            ("forecaster_id", "varchar", "The respondent; empty in a pool's row."),
            *_DENSITY_SCORES,
            ("outcome_probability", "double", "The probability of the bin that the outcome fell in."),
            ("pit", "double", "The probability below the outcome. From 0.1 to 0.9 it was in the 80% interval."),
            ("outcome", "double", "The first release of the target."),
            ("is_first_release", "boolean", "False if it may already be revised."),
            *_TARGET,
            _STALE,
            _REAL_TIME,
        ],
    ),
    "main.density_scoreboard": (
        "One row per variable, horizon and pool: the averages of density_scores over all rounds.",
        [
            *_CELL,
            ("pool", "varchar", "The pool; or individuals, the average respondent."),
            ("n", "integer", "Rounds scored."),
            *_DENSITY_SCORES,
            ("relative_crps", "double", "crps over the linear pool's."),
            ("empty_bin_share", "double", "How often the outcome fell in a bin that was given nothing."),
            ("mean_pit", "double", "The average PIT; below 0.5 outcomes were lower than expected."),
            *_COVERAGE,
            *_SCORED,
            _STALE,
            _REAL_TIME,
        ],
    ),
    "main.nowcasts": ("One row per country, quarter, step and method: the nowcast made in real time.", _NOWCAST),
    "main.nowcast_variants": (
        "As nowcasts, but with hindsight: made from, or scored against, today's revised data.",
        [("variant", "varchar", "pseudo_real_time or final_vintage."), *_NOWCAST],
    ),
    "main.nowcast_news": (
        "One row per country, target and cause: what moved the newest dfm nowcast since the month before.",
        [
            *_STEP,
            ("previous_value", "double", "What the model said of this target a month earlier."),
            ("cause", "varchar", "A group of indicators' new values, GDP release, revisions, or re-estimation."),
            ("contribution", "double", "In percentage points. With previous_value they sum to the nowcast."),
            _TARGET[-1],
            _STALE,
        ],
    ),
    "main.study_results": (
        "One row per figure of a paper's table: the published one, and ours.",
        [
            ("study", "varchar", "The paper; or simulation, for Capistrán and Timmermann's Monte Carlo."),
            ("exhibit", "varchar", "The table's number in the paper."),
            ("cell", "varchar", "Its row and column, as 'row | column'."),
            ("published", "double", "The paper's figure; empty where it has only a chart, or none that can be read."),
            ("reproduced", "double", "Ours on the paper's sample, in real time; empty if it cannot be computed."),
            ("look_ahead", "double", "Ours with the hindsight that the paper's design has. It is no real-time result."),
            ("extended", "double", "As reproduced, on the sample carried on to the newest data."),
            ("extended_look_ahead", "double", "As look_ahead, on that sample."),
            ("note", "varchar", "Why reproduced is empty, or how its data differs from the paper's."),
            ("extended_without", "varchar", "The targets that were left out of the extended sample."),
            _STALE,
        ],
    ),
    "meta.nowcast_runs": (
        "One row per month whose factor model was estimated, so that it need not be again.",
        [
            _COUNTRY,
            ("is_pseudo", "boolean", "True for pseudo real time."),
            ("month", "integer", "The origin's month, counted from January of the year 0."),
            ("digest", "varchar", "Of the code and the data."),
            ("dfm", "double[]", "For the earlier target and the later."),
            ("random_walk", "double", "For both."),
            ("indicators", "varchar[]", "Those used."),
            ("specifications", "integer", "How many were averaged."),
            ("extreme_quarters", "varchar[]", "Those left out of estimation."),
        ],
    ),
    "meta.result_inputs": (
        "One row per stored result and input. The result goes stale when the input's digest changes.",
        [
            ("kind", "varchar", "The kind of result."),
            ("key", "varchar[]", "Which result of that kind."),
            ("part", "varchar", "series, or a part of a variable, such as forecasts or histograms."),
            ("source", "varchar", "The source or survey, in lower case."),
            ("name", "varchar", "Its series, variable or question, in lower case."),
            ("target_kind", "varchar", "For a variable."),
            ("digest", "hugeint", "The input's digest when it was read; empty if the warehouse lacked it."),
        ],
    ),
}
