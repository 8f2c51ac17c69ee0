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

{# dbt's own views and tables are built under another name and then swapped in, which takes a quarter of a
   small build's time. Every build here works in a private copy of the file, so one statement is enough. #}
{% materialization view, adapter='duckdb' %}
    {{ return(replace_in_place('view')) }}
{% endmaterialization %}

{% materialization table, adapter='duckdb' %}
    {{ return(replace_in_place('table')) }}
{% endmaterialization %}

{% macro replace_in_place(kind) %}
    {% set name, old = this.include(database=false), load_cached_relation(this) %}
    {% call statement('main') %}
        {% if old and old.type != kind %} drop {{ old.type }} {{ name }}; {% endif %}
        create or replace {{ kind }} {{ name }} as (
            {{ sql }}
        );
        {% if config.persist_relation_docs() %}
            comment on {{ kind }} {{ name }} is $comment${{ model.description }}$comment$;
            {% for column in model.columns.values() %}
                comment on column {{ name }}."{{ column.name }}" is $comment${{ column.description }}$comment$;
            {% endfor %}
        {% endif %}
    {% endcall %}
    {{ adapter.commit() }}
    {{ return({'relations': [this.incorporate(type=kind)]}) }}
{% endmacro %}
