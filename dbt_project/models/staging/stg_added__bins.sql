select
    survey,
    variable as question,
    target_kind,
    horizon,
    {{ period_label('round_frequency', 'round_start') }} as round,
    round_start,
    target_frequency,
    target_start,
    forecaster_id,
    variable,
    bin_number,
    lower_edge,
    upper_edge,
    percent,
    source_file
from {{ source('raw', 'added_bins') }}
