"""Discharge, local inflow and design calculations for hydropower cascades.

Public, and kept working from release to release: the names in `__all__` here and in `hydro_core.design`.
Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydro_core.errors import HydroError

if TYPE_CHECKING:
    from hydro_core.inflow.from_series import local_inflow
    from hydro_core.inflow.routing import muskingum_coefficients, route_forward, route_reverse
    from hydro_core.store.reader import Store, open_store

__all__ = [
    "HydroError",
    "Store",
    "local_inflow",
    "muskingum_coefficients",
    "open_store",
    "route_forward",
    "route_reverse",
]

_HOMES = {"Store": "store.reader", "open_store": "store.reader", "local_inflow": "inflow.from_series"}


def __getattr__(name: str) -> Any:
    # Loaded on first use: `hydro --help` imports this package and must not wait for pandas or DuckDB.
    if name in __all__:
        return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'inflow.routing')}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
