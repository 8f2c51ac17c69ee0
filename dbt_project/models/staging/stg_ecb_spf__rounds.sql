select distinct
    'ecb_spf' as survey,
    {{ period_label("'Q'", 'round_start') }} as round,
    round_start,
    last_day(round_start) as information_date
from {{ source('raw', 'ecb_spf_answers') }}
