{# Accuracy, bias and consistency from sums over a set of errors, held in these columns of `sums`:
     errors, error_sum, square_sum     how many errors, their sum, the sum of their squares
     pairs, pair_sum, product_sum      the same for pairs of errors from adjacent rounds: how many,
                                       the sum of both members, the sum of their products
   With m the mean error, the sum of (a - m)(b - m) is product_sum - m * pair_sum + pairs * m * m.
   A variance that is only rounding noise counts as none. #}
{% macro track_record(sums, suffix='') -%}
    {%- set mean = '(' ~ sums ~ '.error_sum / ' ~ sums ~ '.errors)' -%}
    {%- set variation = '(' ~ sums ~ '.square_sum - ' ~ sums ~ '.error_sum * ' ~ mean ~ ')' -%}
    coalesce({{ sums }}.square_sum / {{ sums }}.errors, 0) as accuracy{{ suffix }},
    coalesce({{ mean }} * {{ mean }}, 0) as bias{{ suffix }},
    case
        when {{ variation }} > 1e-12 * {{ sums }}.square_sum + 1e-24
            then (
                {{ sums }}.product_sum - {{ mean }} * {{ sums }}.pair_sum + {{ sums }}.pairs * {{ mean }} * {{ mean }}
            ) / {{ variation }}
        else 0
    end as consistency{{ suffix }}
{%- endmacro %}
