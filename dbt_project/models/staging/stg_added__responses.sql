-- A later file corrects a forecast, and leaves the round's other forecasts as they are.
select
    answers.survey,
    answers.variable as question,
    answers.target_kind,
    answers.horizon,
    {{ period_label('answers.round_frequency', 'answers.round_start') }} as round,
    answers.round_start,
    answers.target_frequency,
    answers.target_start,
    answers.forecaster_id,
    answers.industry_code,
    answers.value,
    answers.source_file
from {{ source('raw', 'added_answers') }} as answers
inner join {{ source('raw', 'files') }} as files on answers.source_file = files.source_file
qualify files.fetched_at = max(files.fetched_at) over (
    partition by
        answers.survey,
        answers.variable,
        answers.target_kind,
        answers.target_start,
        answers.round_start,
        answers.forecaster_id
)
