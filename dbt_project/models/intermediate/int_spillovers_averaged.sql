with links as (
    select * from {{ ref('int_spillovers_linked') }}
),

sources as (
    select
        spillover_id,
        source_count,
        unnest(source_cell_ids) as cell_id,
        generate_subscripts(source_cell_ids, 1) as place
    from links
    where cell_id = spillover_id
),

wanted as (
    select distinct
        links.survey,
        links.spillover_id,
        forecasts.round_number,
        forecasts.forecaster_id
    from {{ ref('int_forecasts_transformed') }} as forecasts
    inner join links on forecasts.cell_id = links.cell_id
)

-- A source variable that the warehouse does not hold has no history, and counts as 0.
select
    wanted.survey,
    wanted.spillover_id,
    wanted.round_number,
    {% for name in spilling().split(', ') %}
        coalesce(
            sum(records.{{ name }} order by sources.place) / greatest(sources.source_count, 1), 0
        ) as spillover_{{ name }},
    {% endfor %}
    wanted.forecaster_id
from wanted
inner join sources on wanted.spillover_id = sources.spillover_id
left join {{ ref('int_records_looked_up') }} as records
    on
        sources.cell_id = records.cell_id
        and wanted.round_number = records.round_number
        and wanted.forecaster_id = records.forecaster_id
group by wanted.survey, wanted.spillover_id, wanted.round_number, wanted.forecaster_id, sources.source_count
order by wanted.survey, wanted.spillover_id, wanted.round_number, wanted.forecaster_id
