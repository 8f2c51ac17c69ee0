"""Raw tables to marts: dbt's models, whole or for what a write can change."""
