"""The database file: loading it, running dbt, storing results, publishing, and the command line."""

from typing import TYPE_CHECKING, Any

from .errors import WarehouseError

if TYPE_CHECKING:
    from .api import Warehouse, connect

__all__ = ["Warehouse", "WarehouseError", "connect"]


def __getattr__(name: str) -> Any:
    """Imported when first used, so that the command line starts without Polars."""
    if name not in __all__:
        raise AttributeError(name)
    from . import api

    return getattr(api, name)
