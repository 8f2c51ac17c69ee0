-- Each survey's staging model joins here, and from here on no model knows one survey from another.
with responses as (
    select * from {{ ref('stg_us_spf__responses') }}
    union all by name
    select * from {{ ref('stg_ecb_spf__responses') }}
),

winners as (
    {{ winning_files('responses', ref('stg_files')) }}
)

select
    responses.*,
    {{ period_label('responses.target_frequency', 'responses.target_start') }} as target_period
from responses
inner join winners
    on
        responses.survey = winners.survey
        and responses.question = winners.question
        and responses.round = winners.round
        and responses.source_file = winners.source_file
order by
    responses.survey,
    responses.question,
    responses.target_kind,
    responses.horizon,
    responses.round_start,
    responses.forecaster_id
