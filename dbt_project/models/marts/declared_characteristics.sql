select
    traits.survey,
    rounds.round,
    traits.forecaster_id,
    traits.name,
    traits.value,
    traits.round_start
from {{ ref('int_added_characteristics_corrected') }} as traits
inner join {{ ref('survey_rounds') }} as rounds
    on traits.survey = rounds.survey and traits.round_start = rounds.round_start
