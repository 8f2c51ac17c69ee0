select
    source_file,
    series,
    vintage_date,
    is_complete
from {{ source('raw', 'vintage_dates') }}
