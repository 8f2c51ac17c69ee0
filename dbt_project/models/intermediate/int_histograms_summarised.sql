-- One row per histogram. Missing and negative bins count as zero, and the rest is rescaled to sum to 1.
-- A histogram is left out, with empty moments, if its total is more than five points off or its target is in doubt.
with doubtful_rounds as (
    select
        survey,
        round
    from {{ ref('survey_rounds') }}
    where list_contains(caveats, 'histogram_years_uncertain')
),

histograms as (
    select
        survey,
        variable,
        target_kind,
        horizon,
        round,
        target_period,
        forecaster_id,
        round_start,
        target_start,
        bool_or(probability is null) as has_missing_bins,
        bool_or(probability < 0) as has_negative_bins,
        list_sort(
            list(struct_pack(midpoint, probability, is_open := lower_edge is null or upper_edge is null))
            filter (where probability > 0)
        ) as bins
    from {{ ref('int_bins_deduplicated') }}
    group by all
),

judged as (
    select
        histograms.*,
        coalesce(list_sum([bin['probability'] for bin in histograms.bins]), 0) as total_probability,  -- noqa: RF02
        case
            when total_probability = 0 then 'empty'
            when round(abs(total_probability - 1), 9) > 0.05 then 'wrong_total'
            when doubtful_rounds.round is not null then 'uncertain_target'
            when round(abs(total_probability - 1), 9) > 0.01 then 'inexact_total'
            when histograms.has_negative_bins then 'negative_bins'
            when histograms.has_missing_bins then 'missing_bins'
        end as fault,
        coalesce(fault, '') not in ('empty', 'wrong_total', 'uncertain_target') as is_usable
    from histograms
    left join doubtful_rounds on histograms.survey = doubtful_rounds.survey and histograms.round = doubtful_rounds.round
),

centred as (
    select
        *,
        list_sum([bin['probability'] / total_probability * bin['midpoint'] for bin in bins if is_usable]) as mean
    from judged
)

select
    * exclude (bins, has_missing_bins, has_negative_bins),
    list_sum([bin['probability'] * (bin['midpoint'] - mean) ** 2 for bin in bins]) / total_probability as variance,
    list_sum([bin['probability'] * (bin['midpoint'] - mean) ** 3 for bin in bins]) / total_probability as third_moment,
    -- It grows without bound as a histogram shrinks to one bin, so one that is all but that counts as symmetric.
    if(
        is_usable and list_max([bin['probability'] for bin in bins]) > 0.995 * total_probability,
        0,
        third_moment / variance ** 1.5
    ) as skewness,
    cast(coalesce(len(bins), 0) as integer) as bins_used,
    list_sum([if(bin['is_open'], bin['probability'], 0) for bin in bins]) / total_probability as open_bin_probability
from centred
order by survey, variable, target_kind, horizon, round_start, forecaster_id
