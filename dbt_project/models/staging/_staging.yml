version: 2

models:
  - name: stg_files
    description: The files that are loaded.
  - name: stg_vintage_changes
    description: New, revised and withdrawn values of every source, file by file.
  - name: stg_vintage_dates
    description: The vintages that each file holds.
  - name: stg_us_spf__responses
    description: US point forecasts, file by file, with each column's suffix turned into its target.
  - name: stg_us_spf__rounds
    description: The US rounds that have answers.
  - name: stg_us_spf__release_dates
    description: The publisher's list of deadlines and releases, file by file.
  - name: stg_stated_release_dates
    description: Days of release that a user has stated.
  - name: stg_us_spf__bins
    description: US histograms, file by file, with each column turned into its target year and bin.
    data_tests:
      - holds:
          name: us_histograms_fit_their_known_bins
          arguments: {condition: "bin_number is not null"}
          config:
            meta: {explanation: "A histogram has more bins than its era. If the publisher has changed them, update forecrowd."}
  - name: stg_added__rounds
    description: The rounds of analysts' own surveys, each from the latest file that has it.
  - name: stg_added__responses
    description: The point forecasts of analysts' own surveys, each from the latest file that has it.
  - name: stg_added__bins
    description: The histograms of analysts' own surveys, each from the latest file that has it.
  - name: stg_added__variables
    description: The variables of analysts' own surveys, each from the latest file that has it.
  - name: stg_added__characteristics
    description: The declared characteristics of analysts' own surveys, each from the latest file that has it.
  - name: stg_ecb_spf__responses
    description: ECB point forecasts and assumptions, file by file.
  - name: stg_ecb_spf__bins
    description: ECB histograms, file by file.
  - name: stg_ecb_spf__rounds
    description: The ECB rounds that have answers.

unit_tests:
  - name: ecb_rolling_targets_lie_whole_years_ahead
    model: stg_ecb_spf__responses
    given:
      - input: source('raw', 'ecb_spf_answers')
        format: csv
        rows: |
          question,round_start,target_frequency,target_start,value
          RGDP,2000-01-01,Q,2000-07-01,1
          HICP,2000-07-01,M,2002-06-01,2
          UNEMP,2000-01-01,M,2004-12-01,3
          HICP,2000-07-01,A,2001-01-01,4
          OIL,2002-01-01,Q,2002-07-01,5
    expect:
      format: csv
      rows: |
        value,target_kind,horizon
        1,rolling,4
        2,rolling,8
        3,rolling,20
        4,calendar_year,5
        5,rolling,2

  - name: us_suffixes_become_targets
    model: stg_us_spf__responses
    given:
      - input: source('raw', 'us_spf_answers')
        format: csv
        rows: |
          question,round_start,suffix,value
          UNEMP,2020-10-01,1,1
          UNEMP,2020-10-01,3,2
          UNEMP,2020-04-01,B,3
          UNEMP,1985-01-01,B,4
          RECESS,2020-04-01,1,5
          CPI10,2020-04-01,,6
          PRGDP,2020-04-01,1,7
      - input: ref('us_spf_questions')
        rows:
          - {question: RECESS, suffix_of_current_quarter: 1}
          - {question: CPI10, last_year_ahead: 9}
      - input: ref('us_spf_histogram_eras')
        rows:
          - {question: PRGDP}
      - input: ref('caveat_catalogue')
        rows:
          - {survey: us_spf, caveat: calendar_years_shifted, first_round: 1985Q1, last_round: 1985Q1}
    expect:
      format: csv
      rows: |
        value,target_kind,horizon,target_start
        1,rolling,-1,2020-07-01
        2,rolling,1,2021-01-01
        3,calendar_year,6,2021-01-01
        4,calendar_year,3,1985-01-01
        5,rolling,0,2020-04-01
        6,calendar_year,38,2029-01-01
