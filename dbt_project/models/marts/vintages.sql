{{ config(materialized='table') }}

with merged as (
    select * from {{ ref('int_vintage_changes_merged') }}
),

changes as (
    select * from merged
    qualify
        value is distinct from lag(value) over (
            partition by source, series, frequency, period_start order by valid_from
        )
),

spans as (
    select
        *,
        lead(valid_from) over history as valid_to,
        row_number() over history = 1 and is_real_time as is_arrival
    from changes
    window history as (partition by source, series, frequency, period_start order by valid_from)
),

-- A first release extends its series. In the first stored vintage only the newest period can be one.
frontiers as (
    select
        source,
        series,
        frequency,
        valid_from,
        coalesce(
            max(max(period_start)) over (
                partition by source, series, frequency
                order by valid_from
                rows between unbounded preceding and 1 preceding
            ),
            max(period_start) - 1
        ) as newest_before
    from spans
    where is_arrival
    group by source, series, frequency, valid_from
)

select
    spans.source,
    spans.series,
    {{ period_label('spans.frequency', 'spans.period_start') }} as period,
    spans.valid_from,
    spans.valid_to,
    spans.value,
    spans.period_start,
    spans.frequency,
    spans.is_real_time,
    spans.is_arrival and spans.period_start > frontiers.newest_before as is_first_release,
    spans.source_file
from spans
left join frontiers
    on
        spans.source = frontiers.source
        and spans.series = frontiers.series
        and spans.frequency = frontiers.frequency
        and spans.valid_from = frontiers.valid_from
where spans.value is not null
order by spans.source, spans.series, spans.frequency, spans.period_start, spans.valid_from
