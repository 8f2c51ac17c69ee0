"""Sources and added surveys to raw tables: collecting, checking for loss, loading, logging."""
