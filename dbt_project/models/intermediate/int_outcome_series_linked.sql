-- Every series that can give a variable's outcome, with the arithmetic in months: a target of
-- `target_months` averages its last `averaged_months`, and a growth rate compares that average with
-- the one `base_lag_months` earlier.
with catalogue as (
    select * from {{ ref('int_variables_defined') }}
),

series_catalogue as (
    select * from {{ ref('series_catalogue') }}
),

definitions as (
    select
        *,
        date '0001-01-01' as defined_from,
        coalesce(redefined_from, date '9999-12-31') as defined_to
    from catalogue
    union all
    select
        * replace (redefined_entries as entries),
        redefined_from as defined_from,
        date '9999-12-31' as defined_to
    from catalogue
    where redefined_from is not null
),

candidates as (
    select
        *,
        unnest(entries) as entry,
        generate_subscripts(entries, 1) as preference
    from definitions
),

kinds as (
    select unnest(['rolling', 'calendar_year']) as target_kind
),

links as (
    select
        candidates.survey,
        candidates.variable,
        kinds.target_kind,
        candidates.defined_from,
        candidates.defined_to,
        candidates.preference,
        candidates.is_revised as is_stated_revised,
        candidates.entry[1] as source,
        candidates.entry[2] as series,
        candidates.less_series,
        if(kinds.target_kind = 'rolling', candidates.target_frequency, 'A') as target_frequency,
        if(
            kinds.target_kind = 'rolling', candidates.transformation, candidates.calendar_year_transformation
        ) as transformation
    from candidates
    cross join kinds
    where kinds.target_kind = 'calendar_year' or candidates.target_frequency is not null
)

select
    links.*,
    hash(links.survey, links.variable, links.target_kind, links.defined_from, links.preference) as link_id,
    coalesce(series_catalogue.scale, 1) as scale,
    coalesce(series_catalogue.is_revised, links.is_stated_revised, true) as is_revised,
    {{ period_months('links.target_frequency') }} as target_months,
    if(links.transformation = 'q4_over_q4', 3, target_months) as averaged_months,
    case
        when series_catalogue.is_transformed then null
        when links.transformation in ('growth', 'annualised_growth') then target_months
        when links.transformation in ('year_on_year', 'q4_over_q4') then 12
    end as base_lag_months,
    if(links.transformation = 'annualised_growth', 12 // target_months, 1) as compounding
from links
left join series_catalogue on links.source = series_catalogue.source and links.series = series_catalogue.series
