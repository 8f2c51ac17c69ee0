{# The characteristics that spill over from a forecaster's other variables, separated by commas. #}
{% macro spilling() -%}
    disconsensus, accuracy, bias, consistency, accuracy_momentum, bias_momentum, consistency_momentum
{%- endmacro %}
