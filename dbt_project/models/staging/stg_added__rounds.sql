select
    rounds.survey,
    {{ period_label('rounds.round_frequency', 'rounds.round_start') }} as round,
    rounds.round_start,
    arg_max(rounds.information_date, files.fetched_at) as information_date
from {{ source('raw', 'added_rounds') }} as rounds
inner join {{ source('raw', 'files') }} as files on rounds.source_file = files.source_file
group by rounds.survey, rounds.round_frequency, rounds.round_start
