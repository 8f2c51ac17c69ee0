{{ config(materialized='view') }}

-- Columns run from the highest bin to the lowest, one year after another.
with eras as (
    select
        question,
        variable,
        first_round,
        coalesce(last_round, '9999Q4') as last_round,
        years,
        list_reverse(cast(string_split(lower_labels, ' ') as double[])) as labels,
        len(labels) + 1 as bins
    from {{ ref('us_spf_histogram_eras') }}
),

next_year_rounds as (
    select * from {{ ref('caveat_catalogue') }}
    where survey = 'us_spf' and caveat = 'histograms_ask_next_year'
),

answers as (
    select
        *,
        try_cast(suffix as integer) - 1 as column_index
    from {{ ref('stg_us_spf__answers') }}
    where question in (select eras.question from eras)
),

-- One row per histogram. A column that its era does not have leaves `bins` empty, for a test to catch.
histograms as (
    select
        answers.survey,
        answers.source_file,
        answers.question,
        answers.round,
        answers.round_start,
        answers.forecaster_id,
        eras.variable,
        eras.labels,
        eras.bins,
        answers.column_index // eras.bins as year_index,
        list(eras.bins - answers.column_index % eras.bins) as bin_numbers,
        list(answers.value) as percents
    from answers
    left join eras
        on
            answers.question = eras.question
            and answers.round between eras.first_round and eras.last_round
            and answers.column_index < eras.bins * eras.years
    group by all
),

bins as (
    select
        histograms.*,
        histograms.year_index + cast(next_year_rounds.caveat is not null as integer) as years_ahead,
        unnest(coalesce(generate_series(1, histograms.bins), [null])) as bin_number
    from histograms
    left join next_year_rounds on histograms.round between next_year_rounds.first_round and next_year_rounds.last_round
)

select
    survey,
    question,
    round,
    forecaster_id,
    source_file,
    variable,
    'calendar_year' as target_kind,
    cast({{ quarters_to_year_end('round_start', 'years_ahead') }} as integer) as horizon,
    round_start,
    'A' as target_frequency,
    make_date(year(round_start) + years_ahead, 1, 1) as target_start,
    cast(bin_number as integer) as bin_number,
    labels[nullif(bin_number - 1, 0)] as lower_label,
    labels[bin_number] as next_label,
    percents[list_position(bin_numbers, bin_number)] as percent
from bins
