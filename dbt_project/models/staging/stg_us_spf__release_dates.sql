select
    'us_spf' as survey,
    round_start,
    deadline_date,
    release_date,
    source_file
from {{ source('raw', 'us_spf_release_dates') }}
