{{ config(materialized='view') }}

with answers as (
    select * from {{ ref('stg_us_spf__answers') }}
    where question not in (select eras.question from {{ ref('us_spf_histogram_eras') }} as eras)
),

questions as (
    select * from {{ ref('us_spf_questions') }}
),

shifted_rounds as (
    select first_round as round
    from {{ ref('caveat_catalogue') }}
    where survey = 'us_spf' and caveat = 'calendar_years_shifted'
),

offsets as (
    select
        answers.*,
        case
            when answers.suffix between 'A' and 'D'
                then ascii(answers.suffix) - ascii('A') - cast(shifted_rounds.round is not null as integer)
            else questions.last_year_ahead
        end as years_ahead,
        coalesce(
            try_cast(answers.suffix as integer) - coalesce(questions.suffix_of_current_quarter, 2), 0
        ) as quarters_ahead
    from answers
    left join questions on answers.question = questions.question
    left join shifted_rounds on answers.round = shifted_rounds.round
)

select
    survey,
    question,
    if(years_ahead is null, 'rolling', 'calendar_year') as target_kind,
    cast(coalesce({{ quarters_to_year_end('round_start', 'years_ahead') }}, quarters_ahead) as integer) as horizon,
    round,
    round_start,
    if(years_ahead is null, 'Q', 'A') as target_frequency,
    coalesce(
        make_date(year(round_start) + years_ahead, 1, 1), {{ add_months('round_start', '3 * quarters_ahead') }}
    ) as target_start,
    forecaster_id,
    industry_code,
    value,
    source_file
from offsets
