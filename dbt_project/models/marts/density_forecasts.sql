select
    survey,
    variable,
    target_kind,
    horizon,
    round,
    target_period,
    forecaster_id,
    bin_number,
    lower_edge,
    upper_edge,
    midpoint,
    probability,
    round_start,
    target_start,
    source_file
from {{ ref('int_bins_deduplicated') }}
