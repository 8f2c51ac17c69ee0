{{ config(meta={'scope': 'survey'}) }}

-- The cells that each cell's spillovers come from. Cells with the same sources share a `spillover_id`,
-- so that the average is taken once for all of them.
with cells as (
    select * from {{ ref('int_cells_listed') }}
),

listed as (
    select
        cells.*,
        variables.spillover_variables,
        min(cells.cell_id) over (
            partition by cells.survey, cells.target_kind, cells.horizon, variables.spillover_variables
        ) as spillover_id
    from cells
    inner join {{ ref('int_variables_listed') }} as variables
        on cells.survey = variables.survey and cells.variable = variables.variable
)

select
    listed.survey,
    listed.cell_id,
    listed.spillover_id,
    len(listed.spillover_variables) as source_count,
    list(sources.cell_id order by sources.variable) as source_cell_ids
from listed
left join cells as sources
    on
        listed.survey = sources.survey
        and listed.target_kind = sources.target_kind
        and listed.horizon = sources.horizon
        and list_contains(listed.spillover_variables, sources.variable)
group by listed.survey, listed.cell_id, listed.spillover_id, listed.spillover_variables
