{{ config(materialized='view') }}

-- A later file corrects a forecast, and leaves the round's other forecasts as they are.
select answers.*
from {{ ref('stg_added__answers') }} as answers
inner join {{ ref('stg_files') }} as files on answers.source_file = files.source_file
qualify rank() over (
    partition by
        answers.survey,
        answers.question,
        answers.target_kind,
        answers.target_start,
        answers.round_start,
        answers.forecaster_id
    order by files.fetched_at desc, files.source_file desc
) = 1
