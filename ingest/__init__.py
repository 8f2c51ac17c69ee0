"""Publishers' bytes to validated Polars frames. This package knows no SQL and no statistics."""

from .errors import DownloadError, IngestError
from .settings import Settings, load_settings
from .source import Source
from .sources import SOURCES

__all__ = ["SOURCES", "DownloadError", "IngestError", "Settings", "Source", "load_settings"]
