{{ config(materialized='table_macro', meta={'parameters': ['threshold']}) }}

select
    survey,
    variable,
    target_kind,
    horizon,
    round,
    target_period,
    sum(probability * least(greatest((upper_edge - threshold) / (upper_edge - lower_edge), 0), 1))
    / sum(probability) as probability,
    cast(count(distinct forecaster_id) as integer) as histograms,
    bool_or(
        is_open and case when bin_number = 1 then threshold < upper_edge else threshold > lower_edge end
    ) as is_in_open_bin,
    round_start,
    target_start
from {{ ref('density_bins') }}
group by all
