select
    'us_spf' as survey,
    question,
    {{ period_label("'Q'", 'round_start') }} as round,
    round_start,
    forecaster_id,
    industry_code,
    suffix,
    value,
    source_file
from {{ source('raw', 'us_spf_answers') }}
