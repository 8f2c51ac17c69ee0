{# From the catalogue's "source:series source:series" to a list of pairs. #}
{% macro series_list(text) -%}
    [string_split(entry, ':') for entry in string_split({{ text }}, ' ')]
{%- endmacro %}
