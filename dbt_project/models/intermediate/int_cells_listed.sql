select distinct
    cell_id,
    survey,
    variable,
    target_kind,
    horizon
from {{ ref('int_cell_rounds_matched') }}
