{{ config(materialized='view') }}

-- A later file corrects a histogram whole.
select bins.*
from {{ ref('stg_added__bins') }} as bins
inner join {{ ref('stg_files') }} as files on bins.source_file = files.source_file
qualify rank() over (
    partition by
        bins.survey,
        bins.question,
        bins.target_kind,
        bins.target_start,
        bins.round_start,
        bins.forecaster_id
    order by files.fetched_at desc, files.source_file desc
) = 1
