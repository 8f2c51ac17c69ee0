{# The kind of target and the horizon of an ECB answer or bin. The rolling targets lie one, two or five years
   after the latest published period, and so 6 to 11 months, plus whole years, after the round begins.
   The assumptions are about plain quarters. #}
{% macro ecb_spf_target() -%}
    if(target_frequency = 'A', 'calendar_year', 'rolling') as target_kind,
    cast(
        case
            when target_frequency = 'A'
                then {{ quarters_to_year_end('round_start', 'year(target_start) - year(round_start)') }}
            when question in ('HICP', 'CORE', 'RGDP', 'UNEMP')
                then 4 * (datediff('month', round_start, target_start) // 12 + 1)
            else datediff('quarter', round_start, target_start)
        end as integer
    ) as horizon
{%- endmacro %}
