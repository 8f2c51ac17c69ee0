select distinct
    'ecb_spf' as survey,
    round_start
from {{ source('raw', 'ecb_spf_answers') }}
