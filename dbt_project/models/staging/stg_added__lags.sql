select
    publication_lag_days,
    source_file
from {{ source('raw', 'added_lags') }}
