select
    survey,
    round_start,
    forecaster_id,
    name,
    value,
    source_file
from {{ source('raw', 'added_characteristics') }}
