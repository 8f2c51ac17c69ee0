{{ config(materialized='ephemeral') }}

-- Growth from a period that ended before the round needs a level that respondents may not have given.
-- It is the one published by the round's information date. A round is left out if its respondents started
-- from a level more than 5% off that vintage's: the series was rebased, and the units differ.
with variables as (
    select * from {{ ref('int_variables_listed') }}
    where is_asked_as_level
),

asked as (
    select
        variables.survey,
        variables.variable,
        variables.is_added,
        responses.round,
        responses.round_start,
        responses.target_kind,
        responses.target_start,
        responses.horizon,
        {{ base_start('responses', 'variables') }} as base_start,
        {{ add_months('base_start', period_months('responses.target_frequency')) }} <= responses.round_start as is_past,
        median(responses.value) as reported_level
    from {{ ref('int_responses_deduplicated') }} as responses
    inner join variables on responses.survey = variables.survey and responses.question = variables.question
    group by all
),

-- A publisher's rolling forecasts always come from the forecaster's own levels.
wanted as (
    select
        survey,
        variable,
        round,
        target_kind,
        base_start as period_start,
        null as reported_level
    from asked
    where horizon >= 0 and is_past and (is_added or target_kind = 'calendar_year')
    union all
    select
        survey,
        variable,
        round,
        target_kind,
        target_start as period_start,
        reported_level
    from asked
    where horizon = -1 and target_kind = 'rolling'
),

published as (
    select
        wanted.*,
        links.preference,
        computed.frequency,
        computed.average_level,
        max(abs(wanted.reported_level / nullif(computed.average_level, 0) - 1)) over (
            partition by wanted.survey, wanted.variable, wanted.round, links.preference
        ) as mismatch
    from wanted
    inner join {{ ref('survey_rounds') }} as rounds on wanted.survey = rounds.survey and wanted.round = rounds.round
    inner join {{ ref('int_outcome_series_linked') }} as links
        on
            wanted.survey = links.survey
            and wanted.variable = links.variable
            and wanted.target_kind = links.target_kind
            and rounds.round_start >= links.defined_from
            and rounds.round_start < links.defined_to
    inner join {{ ref('int_outcomes_computed') }} as computed
        on
            links.link_id = computed.link_id
            and wanted.period_start = computed.target_start
            and rounds.information_date >= computed.valid_from
            and rounds.information_date < coalesce(computed.valid_to, date '9999-12-31')
)

select
    survey,
    variable,
    round,
    target_kind,
    period_start as base_start,
    arg_min(average_level, (preference, frequency)) as base_level
from published
where reported_level is null and coalesce(mismatch, 0) <= 0.05
group by survey, variable, round, target_kind, period_start
