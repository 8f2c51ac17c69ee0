select
    source_file,
    series,
    frequency,
    period_start,
    vintage_date,
    value
from {{ source('raw', 'vintage_changes') }}
