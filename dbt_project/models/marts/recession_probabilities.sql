-- The outcome is that of RGDP in the survey from which RECESS borrows, or else in its own.
with asked as (
    select
        survey,
        variable,
        coalesce(lender, survey) as output_survey
    from {{ ref('int_variables_defined') }}
    where upper(variable) = 'RECESS' or (lender is not null and entries[1][2] ilike 'RECESS')
),

rounds as (
    select
        consensus.*,
        asked.output_survey,
        case
            when max(consensus.mean) over (partition by consensus.survey, consensus.variable) > 1 then 100 else 1
        end as whole
    from {{ ref('consensus') }} as consensus
    inner join asked on consensus.survey = asked.survey and consensus.variable = asked.variable
)

select
    rounds.survey,
    rounds.round,
    rounds.horizon,
    rounds.target_period,
    least(greatest(rounds.mean / rounds.whole, 0), 1) as probability,
    rounds.count,
    cast(output.value < 0 as integer) as outcome,
    output.known_date,
    rounds.round_start,
    rounds.target_start
from rounds
left join {{ ref('targets') }} as output
    on
        rounds.output_survey = output.survey
        and upper(output.variable) = 'RGDP'
        and rounds.target_kind = output.target_kind
        and rounds.target_period = output.target_period
