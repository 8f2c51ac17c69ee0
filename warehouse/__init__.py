"""The database file: loading it, running dbt, storing results, publishing, and the command line."""
