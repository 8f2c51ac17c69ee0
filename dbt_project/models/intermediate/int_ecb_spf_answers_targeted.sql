{{ config(materialized='view') }}

select
    *,
    {{ ecb_spf_target() }}
from {{ ref('stg_ecb_spf__answers') }}
