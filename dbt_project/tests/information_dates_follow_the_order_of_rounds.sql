{{ config(meta={"explanation": "A round is dated before the round it follows. Check the dates."}) }}

select
    survey,
    round,
    information_date,
    lag(information_date) over (partition by survey order by round_number) as date_of_round_before
from {{ ref('survey_rounds') }}
qualify information_date < date_of_round_before
