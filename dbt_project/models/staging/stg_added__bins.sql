select
    bins.survey,
    bins.variable as question,
    bins.variable,
    bins.target_kind,
    bins.horizon,
    {{ period_label('bins.round_frequency', 'bins.round_start') }} as round,
    bins.round_start,
    bins.target_frequency,
    bins.target_start,
    bins.forecaster_id,
    bins.bin_number,
    bins.lower_edge,
    bins.upper_edge,
    bins.percent,
    bins.source_file
from {{ source('raw', 'added_bins') }} as bins
inner join {{ source('raw', 'files') }} as files on bins.source_file = files.source_file
qualify files.fetched_at = max(files.fetched_at) over (
    partition by bins.survey, bins.variable, bins.target_kind, bins.target_start, bins.round_start, bins.forecaster_id
)
