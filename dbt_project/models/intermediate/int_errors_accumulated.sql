-- A forecaster's whole record in a cell, at each round that adds to it.
-- A window's sum adds its terms in an order that depends on all other rows, and so do its last digits. Lists are
-- added from left to right. They are cut into blocks, so that the work does not grow with the square of a career.
{% set block_size = 32 %}
{% set terms = ['error_sum', 'square_sum', 'pair_sum', 'product_sum'] %}

with numbered as (
    select
        cell_id,
        forecaster_id,
        usable_from,
        row_number() over so_far as errors,
        count(error_before) over so_far + count(error_after) over so_far as pairs,
        coalesce(lead(usable_from) over so_far <> usable_from, true) as is_last_of_round,
        error as error_sum,
        error * error as square_sum,
        coalesce(error + error_before, 0) + coalesce(error + error_after, 0) as pair_sum,
        coalesce(error * error_before, 0) + coalesce(error * error_after, 0) as product_sum
    from {{ ref('int_errors_paired') }}
    window so_far as (partition by cell_id, forecaster_id order by usable_from, step rows unbounded preceding)
),

blocks as (
    select
        cell_id,
        forecaster_id,
        (errors - 1) // {{ block_size }} as blocks_before,
        list_sort(list(struct_pack(errors, usable_from, pairs, is_last_of_round, {{ terms | join(', ') }}))) as members
    from numbered
    group by cell_id, forecaster_id, blocks_before
),

listed as (
    select
        {% for term in terms %}
            [member['{{ term }}'] for member in members] as {{ term }}_terms,
        {% endfor %}
        *
    from blocks
),

carried as (
    select
        {% for term in terms %}
            coalesce(list_sum((list(list_sum({{ term }}_terms)) over career)[:blocks_before]), 0) as {{ term }}_before,
        {% endfor %}
        *
    from listed
    window career as (
        partition by cell_id, forecaster_id order by blocks_before
        rows between unbounded preceding and unbounded following
    )
),

unnested as (
    select
        * exclude (members),
        unnest(members) as member
    from carried
),

sums as (
    select
        cell_id,
        forecaster_id,
        member['usable_from'] as usable_from,
        member['errors'] as errors,
        {% for term in terms %}
            {{ term }}_before
            + list_sum({{ term }}_terms[:member['errors'] - {{ block_size }} * blocks_before]) as {{ term }},
        {% endfor %}
        member['pairs'] as pairs
    from unnested
    where member['is_last_of_round']
)

select
    cells.survey,
    cells.variable,
    sums.cell_id,
    sums.forecaster_id,
    sums.usable_from,
    {{ track_record('sums') }}
from sums
inner join {{ ref('int_cells_listed') }} as cells on sums.cell_id = cells.cell_id
