{{ config(materialized='view') }}

select
    *,
    question as variable,
    {{ ecb_spf_target() }}
from {{ ref('stg_ecb_spf__bins') }}
