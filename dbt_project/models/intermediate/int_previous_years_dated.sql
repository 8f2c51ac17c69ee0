{{ config(materialized='ephemeral') }}

-- Respondents give this year's level but not last year's. For the growth between them, last year's is
-- the one published by the round's information date. A round is left out if its respondents started
-- from a level more than 5% off that vintage's: the series was rebased, and the units differ.
with links as (
    select * from {{ ref('int_outcome_series_linked') }}
),

computed as (
    select * from {{ ref('int_outcomes_computed') }}
),

starting_points as (
    select
        variables.survey,
        variables.variable,
        responses.round,
        responses.target_start,
        median(responses.value) as reported_level
    from {{ ref('int_responses_deduplicated') }} as responses
    inner join {{ ref('int_variables_listed') }} as variables
        on responses.survey = variables.survey and responses.question = variables.question
    where variables.is_asked_as_level and responses.target_kind = 'rolling' and responses.horizon = -1
    group by variables.survey, variables.variable, responses.round, responses.target_start
),

known as (
    select
        starting_points.survey,
        starting_points.variable,
        starting_points.round,
        links.preference,
        max(computed.average_level) filter (where links.target_kind = 'calendar_year') as previous_level,
        max(starting_points.reported_level / computed.average_level) filter (
            where links.target_kind = 'rolling'
        ) as starting_ratio
    from starting_points
    inner join {{ ref('survey_rounds') }} as rounds
        on starting_points.survey = rounds.survey and starting_points.round = rounds.round
    inner join links
        on
            starting_points.survey = links.survey
            and starting_points.variable = links.variable
            and rounds.round_start >= links.defined_from
            and rounds.round_start < links.defined_to
    inner join computed
        on
            links.link_id = computed.link_id
            and computed.target_start = if(
                links.target_kind = 'rolling',
                starting_points.target_start,
                make_date(year(rounds.round_start) - 1, 1, 1)
            )
            and rounds.information_date >= computed.valid_from
            and rounds.information_date < coalesce(computed.valid_to, date '9999-12-31')
    group by starting_points.survey, starting_points.variable, starting_points.round, links.preference
)

select
    survey,
    variable,
    round,
    arg_min(previous_level, preference) as previous_level
from known
where previous_level is not null and coalesce(abs(starting_ratio - 1), 0) <= 0.05
group by survey, variable, round
