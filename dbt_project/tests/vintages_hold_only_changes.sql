{{ config(meta={"explanation": "Two rows for one period overlap, or one repeats the value before it."}) }}

select
    source,
    series,
    period,
    valid_from
from {{ ref('vintages') }}
window history as (partition by source, series, period order by valid_from)
qualify
    lead(valid_from) over history < coalesce(valid_to, date '9999-12-31')
    or (lead(valid_from) over history = valid_to and lead(value) over history = value)
