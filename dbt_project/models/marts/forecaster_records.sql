select
    survey,
    variable,
    target_kind,
    horizon,
    forecaster_id,
    cast(count(*) as integer) as n,
    arg_min(round, round_start) as first_round,
    arg_max(round, round_start) as last_round,
    avg(error order by round_start) as mean_error,
    avg(error * error order by round_start) as msfe,
    msfe / nullif(avg(consensus_error * consensus_error order by round_start), 0) as relative_msfe,
    bool_and(is_first_release) as is_first_release,
    min(round_start) as first_round_start,
    max(round_start) as last_round_start
from {{ ref('forecast_errors') }}
group by survey, variable, target_kind, horizon, forecaster_id
