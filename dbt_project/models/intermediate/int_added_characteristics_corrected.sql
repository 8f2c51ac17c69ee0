{{ config(materialized='view') }}

select
    traits.survey,
    traits.round_start,
    traits.forecaster_id,
    traits.name,
    arg_max(traits.value, files.fetched_at) as value
from {{ ref('stg_added__characteristics') }} as traits
inner join {{ ref('stg_files') }} as files on traits.source_file = files.source_file
group by traits.survey, traits.round_start, traits.forecaster_id, traits.name
