select
    {{ ecb_spf_key() }},
    value,
    source_file
from {{ source('raw', 'ecb_spf_answers') }}
