select
    'ecb_spf' as survey,
    question,
    {{ period_label("'Q'", 'round_start') }} as round,
    round_start,
    target_frequency,
    target_start,
    forecaster_id,
    value,
    source_file
from {{ source('raw', 'ecb_spf_answers') }}
