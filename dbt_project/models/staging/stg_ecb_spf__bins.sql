select
    'ecb_spf' as survey,
    question,
    {{ period_label("'Q'", 'round_start') }} as round,
    round_start,
    target_frequency,
    target_start,
    forecaster_id,
    bin_number,
    lower_label,
    next_label,
    percent,
    source_file
from {{ source('raw', 'ecb_spf_bins') }}
