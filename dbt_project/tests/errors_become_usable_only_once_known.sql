{{ config(meta={"explanation": "An error would enter a characteristic before its outcome was published."}) }}

select
    cell_rounds.survey,
    cell_rounds.variable,
    cell_rounds.round,
    cell_rounds.known_date,
    rounds.information_date
from {{ ref('int_cell_rounds_matched') }} as cell_rounds
inner join {{ ref('survey_rounds') }} as rounds
    on cell_rounds.survey = rounds.survey and cell_rounds.usable_from = rounds.round_number
where rounds.information_date < cell_rounds.known_date or rounds.round_number <= cell_rounds.round_number
