select
    survey,
    round_start,
    release_date,
    is_setting,
    source_file
from {{ source('raw', 'stated_release_dates') }}
