{{ config(materialized='ephemeral') }}

-- A publisher's round is dated its usual day, or the day of its release if that is later. The release is as the
-- user states it, or else as a loaded list or the calendar has it. Failing all, it is the 15th of the middle month.
with answered as (
    select
        survey,
        round_start
    from {{ ref('stg_us_spf__answers') }}
    union
    select
        survey,
        round_start
    from {{ ref('stg_ecb_spf__answers') }}
),

rounds as (
    select
        *,
        {{ period_label("'Q'", 'round_start') }} as round
    from answered
),

stated as (
    select
        dates.survey,
        dates.round_start,
        arg_max(dates.release_date, (dates.is_setting, files.fetched_at, dates.source_file)) as release_date
    from {{ ref('stg_stated_release_dates') }} as dates
    inner join {{ ref('stg_files') }} as files on dates.source_file = files.source_file
    group by dates.survey, dates.round_start
),

lists as (
    select
        *,
        max(round_start) over (partition by survey, source_file) as last_round_start
    from {{ ref('stg_us_spf__release_dates') }}
),

listed as (
    select * from lists
    qualify row_number() over (partition by survey, round_start order by last_round_start desc, source_file desc) = 1
),

released as (
    select
        rounds.*,
        coalesce(listed.deadline_date, calendar.deadline_date) as deadline_date,
        coalesce(stated.release_date, listed.release_date, calendar.release_date) as release_date
    from rounds
    left join stated on rounds.survey = stated.survey and rounds.round_start = stated.round_start
    left join listed on rounds.survey = listed.survey and rounds.round_start = listed.round_start
    left join {{ ref('round_calendar') }} as calendar
        on rounds.survey = calendar.survey and rounds.round = calendar.round
)

select
    released.*,
    greatest(
        coalesce(
            {{ add_months('released.round_start', 'surveys.usual_month - 1') }} + surveys.usual_day - 1,
            {{ add_months('released.round_start', 'surveys.usual_month') }} - 1
        ),
        coalesce(released.release_date, {{ add_months('released.round_start', 1) }} + 14)
    ) as information_date
from released
inner join {{ ref('survey_catalogue') }} as surveys on released.survey = surveys.survey
