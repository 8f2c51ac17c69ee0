"""The steps from each earlier format to the next. A table or column that is only added needs none."""

from collections.abc import Callable, Mapping

from .database import Connection, values
from .ownership import register

_TABLES_OF_FORMAT_1 = {
    "raw": """files us_spf_answers us_spf_release_dates ecb_spf_answers ecb_spf_bins added_rounds added_answers
        added_bins added_characteristics added_variables added_lags vintage_changes vintage_dates""",
    "main": """refreshes refresh_changes refresh_revisions combined_forecasts combination_weights scoreboard
        cumulative_losses method_coefficients coefficient_summary density_pools density_pool_weights density_scores
        density_scoreboard nowcasts nowcast_variants nowcast_news study_results""",
    "meta": "nowcast_runs",
}
_MODELS_OF_FORMAT_1 = {
    "catalogue": """caveat_catalogue series_catalogue survey_catalogue us_spf_histogram_eras us_spf_questions
        variable_catalogue""",
    "staging": """stg_added__bins stg_added__characteristics stg_added__responses stg_added__rounds
        stg_added__variables stg_ecb_spf__bins stg_ecb_spf__responses stg_ecb_spf__rounds stg_files stg_us_spf__bins
        stg_us_spf__responses stg_us_spf__rounds stg_vintage_changes stg_vintage_dates""",
    "intermediate": """int_bins_deduplicated int_cell_rounds_matched int_errors_accumulated int_experience_counted
        int_forecasts_transformed int_histograms_summarised int_outcome_series_linked int_outcomes_chosen
        int_outcomes_computed int_recent_errors_summed int_records_looked_up int_responses_deduplicated
        int_spillovers_averaged int_spillovers_linked int_variables_defined int_variables_listed""",
    "main": """as_of consensus declared_characteristics density_bins density_consensus density_forecasts
        density_moments forecast_errors forecaster_characteristics forecaster_records forecasters forecasts
        probability_above responses source_files survey_rounds target_releases targets variables vintage_dates
        vintages""",
}


def _from_format_1(connection: Connection) -> None:
    """Format 2 lists forecrowd's own relations, and what every stored result read. Earlier results are stale."""
    for maker, listed in (("tables", _TABLES_OF_FORMAT_1), ("dbt", _MODELS_OF_FORMAT_1)):
        register(connection, maker, [(schema, name) for schema, names in listed.items() for name in names.split()])
    register(connection, "tables", [("meta", "result_inputs")])
    connection.execute("""
        create table meta.result_inputs as
        select kind, key, if(is_survey, 'consensus', 'series') as part, lower(source) as source, lower(name) as name,
            if(is_survey, 'rolling', '') as target_kind, 0::hugeint as digest
        from (
            select *, (source, name) not in (select source, series from vintages) as is_survey from meta.nowcast_inputs
        )
        inner join (
            select distinct country, 'nowcast' as kind, [country] as key from nowcasts
            union all
            select distinct country, 'nowcast_variant', [country, variant] from nowcast_variants
        ) using (country);
        drop table meta.nowcast_inputs""")
    results = "select table_name from duckdb_columns() where schema_name = 'main' and column_name = 'is_stale'"
    for table in set(values(connection, results)) & set(_TABLES_OF_FORMAT_1["main"].split()):
        connection.execute(f"update {table} set is_stale = true where not is_stale")


# MIGRATIONS[n] turns a file of format n into format n + 1. It runs in the copy, before anything else.
MIGRATIONS: Mapping[int, Callable[[Connection], None]] = {1: _from_format_1}
