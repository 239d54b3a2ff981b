"""Discharge, local inflow and design calculations for hydropower cascades."""

from typing import TYPE_CHECKING, Any

from hydro_core.errors import HydroError

if TYPE_CHECKING:
    from hydro_core.store.reader import Store, open_store

__all__ = ["HydroError", "Store", "open_store"]


def __getattr__(name: str) -> Any:
    # Loaded on first use: `hydro --help` imports this package and must not wait for DuckDB.
    if name in __all__:
        from hydro_core.store import reader

        return getattr(reader, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
