"""Running independent tasks, on local cores or a Dask cluster."""
