select
    survey,
    variable,
    target_kind,
    horizon,
    round,
    target_period,
    mean,
    median,
    disagreement,
    respondents as count,
    outcome,
    known_date,
    is_first_release,
    round_start,
    target_start
from {{ ref('int_cell_rounds_matched') }}
