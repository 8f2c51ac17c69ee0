select
    {{ ecb_spf_key() }},
    question as variable,
    bin_number,
    lower_label,
    next_label,
    percent,
    source_file
from {{ source('raw', 'ecb_spf_bins') }}
