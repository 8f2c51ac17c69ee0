{{ config(materialized='table') }}

with rounds as (
    select * from {{ ref('int_published_rounds_dated') }}
    union all by name
    select * from {{ ref('int_added_rounds_corrected') }}
),

flags as (
    select
        rounds.survey,
        rounds.round,
        list(caveats.caveat order by caveats.caveat) as caveats
    from rounds
    inner join {{ ref('caveat_catalogue') }} as caveats
        on rounds.survey = caveats.survey and rounds.round between caveats.first_round and caveats.last_round
    group by rounds.survey, rounds.round
)

select
    rounds.survey,
    rounds.round,
    rounds.information_date,
    rounds.round_start,
    cast(row_number() over (partition by rounds.survey order by rounds.round_start) as integer) as round_number,
    rounds.deadline_date,
    rounds.release_date,
    coalesce(flags.caveats, []) as caveats
from rounds
left join flags on rounds.survey = flags.survey and rounds.round = flags.round
order by rounds.survey, rounds.round_start
