{# A relationship on several columns: every row has its parent. #}
{% test references(model, to, key) %}
select distinct {{ key | join(', ') }}
from {{ model }}
anti join {{ to }} using ({{ key | join(', ') }})
{% endtest %}
