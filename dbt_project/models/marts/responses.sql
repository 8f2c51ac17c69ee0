select
    survey,
    question,
    target_kind,
    horizon,
    round,
    target_period,
    forecaster_id,
    value,
    industry_code,
    round_start,
    target_start,
    source_file
from {{ ref('int_responses_deduplicated') }}
