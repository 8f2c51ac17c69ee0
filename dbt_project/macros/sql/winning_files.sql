{# Where several files hold one question and round, the file that reaches the latest round wins that
   round whole. Between files that reach equally far, the one fetched last wins. #}
{% macro winning_files(answers, files) -%}
    select
        reaches.survey,
        reaches.question,
        reaches.round,
        reaches.source_file
    from (
        select
            survey,
            question,
            round,
            source_file,
            max(max(round_start)) over (partition by survey, question, source_file) as last_round_start
        from {{ answers }}
        group by survey, question, round, source_file
    ) as reaches
    inner join {{ files }} as files on reaches.source_file = files.source_file
    qualify row_number() over (
        partition by reaches.survey, reaches.question, reaches.round
        order by reaches.last_round_start desc, files.fetched_at desc, reaches.source_file desc
    ) = 1
{%- endmacro %}
