select
    source_file,
    source,
    sha256,
    size_bytes,
    origin,
    fetched_at,
    starts_with(source_file, 'survey/') as is_added
from {{ source('raw', 'files') }}
