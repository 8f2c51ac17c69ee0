select distinct
    files.source,
    dates.series,
    dates.vintage_date
from {{ ref('stg_vintage_dates') }} as dates
inner join {{ ref('stg_files') }} as files on dates.source_file = files.source_file
