select
    source_file,
    series,
    vintage_date,
    is_complete,
    is_chained
from {{ source('raw', 'vintage_dates') }}
