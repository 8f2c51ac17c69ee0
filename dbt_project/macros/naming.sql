{# Names carry no database, so that views and macros survive a rename of the file. #}

{% macro ref(model_name) %}
    {{ return(builtins.ref(model_name).include(database=false)) }}
{% endmacro %}

{% macro source(source_name, table_name) %}
    {{ return(builtins.source(source_name, table_name).include(database=false)) }}
{% endmacro %}

{% macro generate_schema_name(custom_schema_name, node) -%}
    {{ custom_schema_name or target.schema }}
{%- endmacro %}
