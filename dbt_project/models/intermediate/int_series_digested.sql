-- A number for each series that changes with its values and its vintages.
with hashed_rows as (
    select
        source,
        series,
        hash(period, valid_from, valid_to, value, is_real_time) as hashed,
        true as is_value
    from {{ ref('vintages') }}
    union all
    select
        source,
        series,
        hash(vintage_date) as hashed,
        false as is_value
    from {{ ref('vintage_dates') }}
)

select
    source,
    series,
    sum(hashed) as digest,
    bool_or(is_value) as has_values
from hashed_rows
group by source, series
