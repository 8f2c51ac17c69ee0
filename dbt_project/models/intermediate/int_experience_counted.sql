-- Rounds so far, this one included. For a calendar-year forecast, rounds with either kind of forecast
-- count, so that a survey with no rolling targets has experience too.
with rounds as (
    select
        survey,
        variable,
        forecaster_id,
        round_number,
        bool_or(target_kind = 'rolling') as has_rolling
    from {{ ref('int_forecasts_transformed') }}
    group by survey, variable, forecaster_id, round_number
)

select
    survey,
    variable,
    forecaster_id,
    round_number,
    cast(count_if(has_rolling) over so_far as integer) as rolling_rounds,
    cast(count(*) over so_far as integer) as all_rounds
from rounds
window so_far as (partition by survey, variable, forecaster_id order by round_number)
order by survey, variable, forecaster_id, round_number
