{{ config(meta={'scope': 'survey'}) }}

-- A number for each part of a variable that a result can read. It changes with anything in that part.
-- Hashes are added as whole numbers, so the order of the rows does not matter.
{% set key = 'survey, variable, target_kind' %}

with rounds as (
    select * from {{ ref('survey_rounds') }}
),

judged as (
    select * from {{ ref('int_rounds_judged') }}
),

cell_rounds as (
    select * from {{ ref('consensus') }}
    inner join rounds using (survey, round)
    inner join judged using ({{ key }}, horizon, round)
    inner join {{ ref('variables') }} using (survey, variable)
),

last_rounds as (
    select
        {{ key }},
        max(information_date) as last_date
    from cell_rounds
    group by {{ key }}
),

spans as (
    select * from {{ ref('int_outcomes_chosen') }}
),

hashes as (
    select {{ key }}, 'forecasts' as part, hash(horizon, round, forecaster_id, value) as hashed
    from {{ ref('forecasts') }}
    union all
    select
        {{ key }},
        'forecasts',
        hash(
            horizon, round, target_period, information_date, outcome, known_date, is_first_release, is_real_time,
            is_growth_rate
        )
    from cell_rounds
    union all
    select {{ key }}, 'consensus', hash(round, information_date, target_period, mean, unit, is_growth_rate)
    from cell_rounds
    union all
    select survey, question, target_kind, 'responses', hash(horizon, round, information_date, forecaster_id, value)
    from {{ ref('responses') }}
    inner join rounds using (survey, round)
    union all
    select
        {{ key }},
        'characteristics',
        hash(*columns(* exclude ({{ key }}, target_period, round_start, target_start)))
    from {{ ref('forecaster_characteristics') }}
    union all
    select {{ key }}, 'characteristics', hash(round, forecaster_id, name, value)
    from {{ ref('declared_characteristics') }}
    inner join last_rounds using (survey)
    union all
    select {{ key }}, 'characteristics', hash(horizon, round, is_real_time_with_characteristics)
    from cell_rounds
    union all
    select {{ key }}, 'histograms', hash(horizon, round, forecaster_id, lower_edge, upper_edge, probability)
    from {{ ref('density_forecasts') }}
    union all
    select
        {{ key }},
        'histograms',
        hash(horizon, round, histograms, information_date, outcome, known_date, is_first_release, is_real_time)
    from {{ ref('density_consensus') }}
    inner join rounds using (survey, round)
    inner join judged using ({{ key }}, horizon, round)
    union all
    select {{ key }}, 'releases', hash(target_period, valid_from, value)
    from spans
    inner join last_rounds using ({{ key }})
    where valid_from <= last_date
    union all
    select {{ key }}, 'outcomes', hash(target_period, valid_from, valid_to, value, is_first_release)
    from spans
    union all
    select {{ key }}, 'outcomes', hash(vintage_date)
    from (select distinct {{ key }}, source, series from spans) as used
    inner join {{ ref('vintage_dates') }} using (source, series)
)

select
    {{ key }},
    part,
    sum(hashed) as digest
from hashes
group by {{ key }}, part
