with rounds as (
    select distinct round_start from {{ source('raw', 'us_spf_answers') }}
),

listed as (
    select
        round_start,
        deadline_date,
        release_date,
        source_file,
        max(round_start) over (partition by source_file) as last_round_start
    from {{ source('raw', 'us_spf_release_dates') }}
),

releases as (
    select
        round_start,
        deadline_date,
        release_date
    from listed
    qualify row_number() over (partition by round_start order by last_round_start desc, source_file desc) = 1
)

select
    'us_spf' as survey,
    {{ period_label("'Q'", 'rounds.round_start') }} as round,
    rounds.round_start,
    greatest({{ add_months('rounds.round_start', 1) }} + 14, releases.release_date) as information_date,
    releases.deadline_date,
    releases.release_date
from rounds
left join releases on rounds.round_start = releases.round_start
