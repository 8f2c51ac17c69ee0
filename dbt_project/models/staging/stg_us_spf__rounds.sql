select distinct
    'us_spf' as survey,
    round_start
from {{ source('raw', 'us_spf_answers') }}
