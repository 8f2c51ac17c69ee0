{{ config(materialized='table') }}

with dates as (
    select
        files.source,
        listed.series,
        listed.vintage_date,
        listed.is_complete
    from {{ ref('stg_vintage_dates') }} as listed
    inner join {{ ref('stg_files') }} as files on listed.source_file = files.source_file
)

-- A bare list of dates may run on past the last vintage whose values are known.
select distinct
    source,
    series,
    vintage_date
from dates
qualify coalesce(vintage_date <= max(vintage_date) filter (where is_complete) over (partition by source, series), true)
