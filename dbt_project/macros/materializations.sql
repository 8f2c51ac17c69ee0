{# A model stored as a DuckDB table macro, with its description as the comment. #}
{% materialization table_macro, adapter='duckdb' %}
    {% set name = this.include(database=false) %}
    {% call statement('main') %}
        create or replace macro {{ name }}({{ config.get('meta').parameters | join(', ') }}) as table (
            {{ sql }}
        );
        comment on macro table {{ name }} is $comment${{ model.description }}$comment$;
    {% endcall %}
    {{ adapter.commit() }}
    {{ return({'relations': []}) }}
{% endmaterialization %}
