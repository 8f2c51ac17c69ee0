with coverage as (
    select
        survey,
        variable,
        arg_min(round, round_number) as first_round,
        arg_max(round, round_number) as last_round,
        cast(count(distinct round_number) as integer) as rounds,
        count(outcome) > 0 as has_outcomes
    from {{ ref('int_cell_rounds_matched') }}
    group by survey, variable
)

select
    listed.survey,
    listed.variable,
    listed.description,
    listed.unit,
    listed.question,
    coalesce(listed.transformation <> 'average', false) as is_growth_rate,
    coverage.first_round,
    coverage.last_round,
    coverage.rounds,
    coverage.has_outcomes,
    listed.spillover_variables,
    listed.lowest
from {{ ref('int_variables_listed') }} as listed
inner join coverage on listed.survey = coverage.survey and listed.variable = coverage.variable
