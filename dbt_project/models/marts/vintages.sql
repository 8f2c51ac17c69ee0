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

arrivals as (
    select
        source,
        series,
        frequency,
        valid_from,
        max(period_start) as newest
    from spans
    where is_arrival
    group by source, series, frequency, valid_from
),

-- A first release extends its series. In the first stored vintage only the newest period can be one; and none
-- if that day is no vintage, but only the first that a request covered.
frontiers as (
    select
        arrivals.*,
        coalesce(
            max(arrivals.newest) over (
                partition by arrivals.source, arrivals.series, arrivals.frequency
                order by arrivals.valid_from
                rows between unbounded preceding and 1 preceding
            ),
            arrivals.newest - if(dates.vintage_date is null, 0, 1)
        ) as newest_before
    from arrivals
    left join {{ ref('vintage_dates') }} as dates
        on
            arrivals.source = dates.source
            and arrivals.series = dates.series
            and arrivals.valid_from = dates.vintage_date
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
