{# The columns are filled in every row, and no two rows share them. #}
{% test unique_key(model, key) %}
select {{ key | join(', ') }}, count(*) as copies
from {{ model }}
group by {{ key | join(', ') }}
having count(*) > 1 or {{ key | join(' is null or ') }} is null
{% endtest %}
