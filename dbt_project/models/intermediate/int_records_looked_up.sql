{{ config(meta={'scope': 'survey'}) }}

-- The seven characteristics that spill over, as known at each round. A forecaster has a row for every
-- forecast, and for every spillover source of a forecast, answered or not.
with forecasts as (
    select * from {{ ref('int_forecasts_transformed') }}
),

cell_rounds as (
    select * from {{ ref('int_cell_rounds_matched') }}
),

wanted as (
    select distinct
        unnest(list_append(spillovers.source_cell_ids, forecasts.cell_id)) as cell_id,
        forecasts.round_number,
        forecasts.forecaster_id
    from forecasts
    inner join {{ ref('int_spillovers_linked') }} as spillovers on forecasts.cell_id = spillovers.cell_id
),

updates as (
    select distinct
        cell_id,
        usable_from
    from cell_rounds
    where usable_from is not null
),

dated as (
    select
        wanted.*,
        updates.usable_from as last_update
    from wanted
    asof left join updates on wanted.cell_id = updates.cell_id and wanted.round_number >= updates.usable_from
    where wanted.cell_id is not null
)

select
    cells.survey,
    cells.variable,
    dated.cell_id,
    dated.round_number,
    dated.forecaster_id,
    coalesce(abs(forecasts.value - cell_rounds.median), 0) as disconsensus,
    coalesce(careers.accuracy, 0) as accuracy,
    coalesce(careers.bias, 0) as bias,
    coalesce(careers.consistency, 0) as consistency,
    coalesce(recent.accuracy_momentum, 0) as accuracy_momentum,
    coalesce(recent.bias_momentum, 0) as bias_momentum,
    coalesce(recent.consistency_momentum, 0) as consistency_momentum
from dated
asof left join {{ ref('int_errors_accumulated') }} as careers
    on
        dated.cell_id = careers.cell_id
        and dated.forecaster_id = careers.forecaster_id
        and dated.round_number >= careers.usable_from
left join {{ ref('int_recent_errors_summed') }} as recent
    on
        dated.cell_id = recent.cell_id
        and dated.forecaster_id = recent.forecaster_id
        and dated.last_update = recent.usable_from
left join forecasts
    on
        dated.cell_id = forecasts.cell_id
        and dated.round_number = forecasts.round_number
        and dated.forecaster_id = forecasts.forecaster_id
left join cell_rounds on dated.cell_id = cell_rounds.cell_id and dated.round_number = cell_rounds.round_number
inner join {{ ref('int_cells_listed') }} as cells on dated.cell_id = cells.cell_id
order by cells.survey, cells.variable, dated.cell_id, dated.round_number, dated.forecaster_id
