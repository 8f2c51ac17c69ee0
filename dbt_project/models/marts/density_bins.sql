select
    bins.survey,
    bins.variable,
    bins.target_kind,
    bins.horizon,
    bins.round,
    bins.target_period,
    bins.forecaster_id,
    bins.bin_number,
    coalesce(bins.lower_edge, round(2 * bins.midpoint - bins.upper_edge, 6)) as lower_edge,
    coalesce(bins.upper_edge, round(2 * bins.midpoint - bins.lower_edge, 6)) as upper_edge,
    bins.lower_edge is null or bins.upper_edge is null as is_open,
    greatest(coalesce(bins.probability, 0), 0) / histograms.total_probability as probability,
    bins.round_start,
    bins.target_start
from {{ ref('int_bins_deduplicated') }} as bins
inner join {{ ref('int_histograms_summarised') }} as histograms
    on
        bins.survey = histograms.survey
        and bins.variable = histograms.variable
        and bins.target_kind = histograms.target_kind
        and bins.horizon = histograms.horizon
        and bins.round = histograms.round
        and bins.forecaster_id = histograms.forecaster_id
where histograms.is_usable
