{{ config(materialized='ephemeral') }}

-- Each usable error, beside the same forecaster's errors in the adjacent rounds.
with errors as (
    select
        forecasts.cell_id,
        forecasts.forecaster_id,
        cell_rounds.step,
        cell_rounds.usable_from,
        cell_rounds.outcome - forecasts.value as error
    from {{ ref('int_forecasts_transformed') }} as forecasts
    inner join {{ ref('int_cell_rounds_matched') }} as cell_rounds
        on forecasts.cell_id = cell_rounds.cell_id and forecasts.round_number = cell_rounds.round_number
    where cell_rounds.usable_from is not null
)

-- A pair counts once both errors are usable, so it belongs to the one that becomes usable last.
select
    *,
    case
        when lag(step) over career = step - 1 and lag(usable_from) over career <= usable_from
            then lag(error) over career
    end as error_before,
    case
        when lead(step) over career = step + 1 and lead(usable_from) over career < usable_from
            then lead(error) over career
    end as error_after
from errors
window career as (partition by cell_id, forecaster_id order by step)
