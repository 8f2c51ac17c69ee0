select
    source_file,
    source,
    sha256,
    size_bytes,
    origin,
    fetched_at
from {{ ref('stg_files') }}
