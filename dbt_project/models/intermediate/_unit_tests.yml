version: 2

unit_tests:
  - name: the_file_that_reaches_the_later_round_wins_each_round_whole
    model: int_responses_deduplicated
    given:
      - input: ref('stg_us_spf__responses')
        format: csv
        rows: |
          survey,question,round,round_start,forecaster_id,value,source_file
          s,X,2000Q1,2000-01-01,1,1,old
          s,X,2000Q2,2000-04-01,1,2,old
          s,X,2000Q2,2000-04-01,2,3,old
          s,X,2000Q2,2000-04-01,1,4,new
          s,X,2000Q3,2000-07-01,1,5,new
      - input: ref('stg_ecb_spf__responses')
        rows: []
      - input: ref('stg_added__responses')
        rows: []
      - input: ref('stg_files')
        rows:
          - {source_file: old, fetched_at: "2020-01-02"}
          - {source_file: new, fetched_at: "2020-01-01"}
    expect:
      rows: [{value: 1}, {value: 4}, {value: 5}]

  - name: growth_is_computed_inside_one_vintage_and_needs_every_month
    description: The series is rebased with the second quarter's release, and July is never published.
    model: int_outcomes_computed
    given:
      - input: ref('int_outcome_series_linked')
        rows:
          - {link_id: 1, source: s, series: x, scale: 1, target_months: 3, averaged_months: 3, base_lag_months: 3, compounding: 1}
      - input: ref('vintages')
        format: csv
        rows: |
          source,series,frequency,period_start,valid_from,valid_to,value
          s,x,M,2000-01-01,2000-04-15,2000-07-15,400
          s,x,M,2000-02-01,2000-04-15,2000-07-15,400
          s,x,M,2000-03-01,2000-04-15,2000-07-15,400
          s,x,M,2000-01-01,2000-07-15,,90
          s,x,M,2000-02-01,2000-07-15,,100
          s,x,M,2000-03-01,2000-07-15,,110
          s,x,M,2000-04-01,2000-07-15,,125
          s,x,M,2000-05-01,2000-07-15,,125
          s,x,M,2000-06-01,2000-07-15,2000-08-15,125
          s,x,M,2000-06-01,2000-08-15,,200
          s,x,M,2000-08-01,2000-10-15,,200
          s,x,M,2000-09-01,2000-10-15,,200
    expect:
      format: csv
      rows: |
        target_start,valid_from,valid_to,value
        2000-04-01,2000-07-15,2000-08-15,25
        2000-04-01,2000-08-15,,50

  - name: an_outcome_is_usable_from_the_first_later_round_that_knows_it
    description: Round 1 was collected late, round 2's outcome was delayed, and round 3 predates a redefinition.
    model: int_cell_rounds_matched
    given:
      - input: ref('int_forecasts_transformed')
        format: csv
        rows: |
          cell_id,survey,variable,target_kind,round_number,round_start,target_period,value
          1,s,X,rolling,1,2000-01-01,a,0
          1,s,X,rolling,2,2000-04-01,b,0
          1,s,X,rolling,3,2000-07-01,c,0
          1,s,X,rolling,4,2000-10-01,d,0
      - input: ref('int_outcomes_chosen')
        format: csv
        rows: |
          survey,variable,target_kind,target_period,value,valid_from,is_earliest,defined_from
          s,X,rolling,a,1,2000-04-30,true,1900-01-01
          s,X,rolling,b,2,2000-11-15,true,1900-01-01
          s,X,rolling,c,3,2000-11-15,true,2000-10-01
          s,X,rolling,d,4,2001-02-15,true,2000-10-01
      - input: ref('survey_rounds')
        format: csv
        rows: |
          survey,round_number,information_date
          s,1,2000-05-15
          s,2,2000-05-15
          s,3,2000-08-15
          s,4,2000-11-15
    expect:
      format: csv
      rows: |
        round_number,outcome,usable_from
        1,1,2
        2,2,4
        3,,
        4,4,

  - name: a_pair_of_errors_counts_once_both_are_known
    description: >
      Errors 1, 3, 5, 7, of which the second is published last. With 1 and 5 the mean is 3 and no rounds are
      adjacent. With all four it is 4, and consistency is (3 - 1 + 3) / 20.
    model: int_errors_accumulated
    given:
      - input: ref('int_errors_paired')
        format: sql
        rows: |
          select 1 as cell_id, 'f' as forecaster_id, step, usable_from, error::double as error, error_before, error_after
          from (values (1, 2, 1, null, null), (2, 5, 3, 1, 5), (3, 4, 5, null, null), (4, 5, 7, 5, null))
              as errors(step, usable_from, error, error_before, error_after)
    expect:
      format: csv
      rows: |
        usable_from,accuracy,bias,consistency
        2,1,1,0
        4,13,9,0
        5,21,16,0.25

  - name: momentum_keeps_to_the_latest_four_rounds
    description: Errors 100, 1, 3, 5, 7. The first has dropped out by round 6.
    model: int_recent_errors_summed
    given:
      - input: ref('int_cell_rounds_matched')
        format: csv
        rows: |
          cell_id,round_number,step,usable_from,outcome
          1,1,1,2,100
          1,2,2,6,1
          1,3,3,6,3
          1,4,4,6,5
          1,5,5,6,7
      - input: ref('int_forecasts_transformed')
        format: csv
        rows: |
          cell_id,round_number,forecaster_id,value
          1,1,f,0
          1,2,f,0
          1,3,f,0
          1,4,f,0
          1,5,f,0
    expect:
      format: csv
      rows: |
        usable_from,accuracy_momentum,bias_momentum,consistency_momentum
        2,10000,10000,0
        6,21,16,0.25
