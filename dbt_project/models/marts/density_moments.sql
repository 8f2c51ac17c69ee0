select
    histograms.survey,
    histograms.variable,
    histograms.target_kind,
    histograms.horizon,
    histograms.round,
    histograms.target_period,
    histograms.forecaster_id,
    histograms.mean,
    histograms.variance,
    histograms.skewness,
    histograms.third_moment,
    points.value as point_forecast,
    histograms.mean - points.value as gap,
    histograms.fault,
    histograms.is_usable,
    histograms.total_probability,
    histograms.bins_used,
    histograms.open_bin_probability,
    histograms.round_start,
    histograms.target_start
from {{ ref('int_histograms_summarised') }} as histograms
left join {{ ref('int_forecasts_transformed') }} as points
    on
        histograms.survey = points.survey
        and histograms.variable = points.variable
        and histograms.target_kind = points.target_kind
        and histograms.horizon = points.horizon
        and histograms.round = points.round
        and histograms.target_period = points.target_period
        and histograms.forecaster_id = points.forecaster_id
