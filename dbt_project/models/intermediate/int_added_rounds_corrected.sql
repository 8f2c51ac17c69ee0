{{ config(materialized='view') }}

select
    rounds.survey,
    rounds.round,
    rounds.round_start,
    arg_max(rounds.information_date, (files.fetched_at, files.source_file)) as information_date
from {{ ref('stg_added__rounds') }} as rounds
inner join {{ ref('stg_files') }} as files on rounds.source_file = files.source_file
group by rounds.survey, rounds.round, rounds.round_start
