-- A forecaster's record within the cell's latest four rounds whose outcome is known. That set of rounds
-- changes at each `usable_from`. Slot 1 is its newest round.
{% set slots = [1, 2, 3, 4] %}

with cell_rounds as (
    select * from {{ ref('int_cell_rounds_matched') }}
    where usable_from is not null
),

latest as (
    select
        cell_id,
        usable_from,
        max(step, {{ slots | length }}) over so_far as steps
    from cell_rounds
    window so_far as (partition by cell_id order by usable_from, step rows between unbounded preceding and current row)
    qualify lead(usable_from) over so_far is distinct from usable_from
),

members as (
    select
        cell_id,
        usable_from,
        unnest(steps) as step,
        generate_subscripts(steps, 1) as slot
    from latest
),

slotted as (
    select
        members.cell_id,
        members.usable_from,
        forecasts.forecaster_id,
        {% for slot in slots %}
            max(if(members.slot = {{ slot }}, cell_rounds.outcome - forecasts.value, null)) as error_{{ slot }},
            max(if(members.slot = {{ slot }}, members.step, null)) as step_{{ slot }},
        {% endfor %}
        count(*) as errors
    from members
    inner join cell_rounds on members.cell_id = cell_rounds.cell_id and members.step = cell_rounds.step
    inner join {{ ref('int_forecasts_transformed') }} as forecasts
        on cell_rounds.cell_id = forecasts.cell_id and cell_rounds.round_number = forecasts.round_number
    group by members.cell_id, members.usable_from, forecasts.forecaster_id
),

sums as (
    select
        cell_id,
        usable_from,
        forecaster_id,
        errors,
        0{% for slot in slots %}
            + coalesce(error_{{ slot }}, 0)
        {% endfor %} as error_sum,
        0{% for slot in slots %}
            + coalesce(error_{{ slot }} * error_{{ slot }}, 0)
        {% endfor %} as square_sum,
        0{% for slot in slots[1:] %}
            + if(step_{{ slot - 1 }} = step_{{ slot }} + 1, 1, 0)
        {% endfor %} as pairs,
        0{% for slot in slots[1:] %}
            + if(step_{{ slot - 1 }} = step_{{ slot }} + 1, error_{{ slot - 1 }} + error_{{ slot }}, 0)
        {% endfor %} as pair_sum,
        0{% for slot in slots[1:] %}
            + if(step_{{ slot - 1 }} = step_{{ slot }} + 1, error_{{ slot - 1 }} * error_{{ slot }}, 0)
        {% endfor %} as product_sum
    from slotted
)

select
    cells.survey,
    cells.variable,
    sums.cell_id,
    sums.forecaster_id,
    sums.usable_from,
    {{ track_record('sums', '_momentum') }}
from sums
inner join {{ ref('int_cells_listed') }} as cells on sums.cell_id = cells.cell_id
