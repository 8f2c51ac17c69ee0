-- A forecaster's whole record in a cell, at each round that adds to it.
with sums as (
    select
        cell_id,
        forecaster_id,
        usable_from,
        count(*) over so_far as errors,
        sum(error) over so_far as error_sum,
        sum(error * error) over so_far as square_sum,
        count(error_before) over so_far + count(error_after) over so_far as pairs,
        sum(coalesce(error + error_before, 0) + coalesce(error + error_after, 0)) over so_far as pair_sum,
        sum(coalesce(error * error_before, 0) + coalesce(error * error_after, 0)) over so_far as product_sum
    from {{ ref('int_errors_paired') }}
    window so_far as (partition by cell_id, forecaster_id order by usable_from, step rows unbounded preceding)
    qualify lead(usable_from) over so_far is distinct from usable_from
)

select
    sums.cell_id,
    sums.forecaster_id,
    sums.usable_from,
    {{ track_record('sums') }}
from sums
