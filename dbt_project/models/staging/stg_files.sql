select
    files.source_file,
    files.source,
    files.sha256,
    files.size_bytes,
    files.origin,
    files.fetched_at,
    starts_with(files.source_file, 'survey/') as is_added,
    lags.publication_lag_days
from {{ source('raw', 'files') }} as files
left join {{ source('raw', 'added_lags') }} as lags on files.source_file = lags.source_file
