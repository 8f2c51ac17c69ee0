"""The day from which a round may be used, where something else than the round sets the date."""

# A backtest is safe if an undated round counts as held on its first day. On any other day that would let it be used
# too early, so it counts from its last; or from the day it was added, if that is sooner.
USABLE_ROUNDS = """
    with rounds as (
        select survey, round, round_start, round_number, deadline_date, information_date,
            greatest(*columns('^(information|public)_date$')) as public_date,  -- an earlier release has only the first
            map {4: 12, 6: if(round like '%H_', 6, 3), 7: 1}[len(round)] as months  -- or else it is a day
        from survey_rounds
    ),
    added as (
        select survey, round, min(fetched_at)::date as added_date
        from staging.stg_added__rounds inner join staging.stg_files using (source_file) group by all
    )
    select rounds.*, months is not null and information_date = round_start as is_undated,
        if(
            is_undated,
            greatest(round_start, least((round_start + to_months(months))::date - 1, added_date)),
            public_date
        ) as usable_date
    from rounds left join added using (survey, round)"""
