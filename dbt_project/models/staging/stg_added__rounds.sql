select
    survey,
    {{ period_label('round_frequency', 'round_start') }} as round,
    round_start,
    information_date,
    source_file
from {{ source('raw', 'added_rounds') }}
