"""Units as utilities spell them. Values are converted when read and when shown, nowhere else."""

import re
import unicodedata
from typing import Literal

from hydro_core.errors import UsageError

UnitSystem = Literal["si", "us"]
Dimension = Literal["length", "area", "volume", "flow", "power", "duration", "speed", "fraction"]

FOOT_M = 0.3048
ACRE_M2 = 43_560 * FOOT_M**2

# The first unit of each dimension is the working one. Spellings are lower case, with no spaces.
_FACTORS: dict[Dimension, dict[str, float]] = {
    "length": {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1e3, "ft": FOOT_M, "in": 0.0254, "mi": 5280 * FOOT_M},
    "area": {"m2": 1.0, "ha": 1e4, "km2": 1e6, "ft2": FOOT_M**2, "acre": ACRE_M2, "mi2": 640 * ACRE_M2},
    "volume": {
        "m3": 1.0,
        "dam3": 1e3,
        "hm3": 1e6,
        "km3": 1e9,
        "ft3": FOOT_M**3,
        "acre-ft": ACRE_M2 * FOOT_M,
        "kaf": 1e3 * ACRE_M2 * FOOT_M,
    },
    "flow": {"m3/s": 1.0, "l/s": 1e-3, "cfs": FOOT_M**3, "kcfs": 1e3 * FOOT_M**3},
    "power": {"mw": 1.0, "w": 1e-6, "kw": 1e-3, "gw": 1e3, "mwh": 1.0, "kwh": 1e-3},
    "duration": {"min": 1.0, "s": 1 / 60, "h": 60.0},
    "speed": {"m/s": 1.0, "mm/day": 1e-3 / 86_400, "mm/h": 1e-3 / 3600, "in/day": 0.0254 / 86_400},
    "fraction": {"fraction": 1.0, "%": 0.01},
}
_SPELLINGS = {
    "m": "meter meters metre metres masl",
    "ft": "foot feet",
    "in": "inch inches",
    "acre": "acres ac",
    "hm3": "mcm",
    "acre-ft": "af ac-ft acft acre-feet acre-foot acreft acrefeet",
    "m3/s": "cms cumec cumecs m3s m3/sec",
    "cfs": "ft3/s ft3/sec cusec cusecs",
    "min": "mins minute minutes",
    "s": "sec seconds",
    "h": "hr hour hours",
    "%": "percent pct",
}
_ALIASES = {alias: name for name, aliases in _SPELLINGS.items() for alias in aliases.split()}

_DEFAULTS: dict[Dimension, tuple[str, str]] = {
    "length": ("m", "ft"),
    "area": ("m2", "acre"),
    "volume": ("m3", "acre-ft"),
    "flow": ("m3/s", "cfs"),
    "power": ("MW", "MW"),
    "duration": ("min", "min"),
    "speed": ("mm/day", "in/day"),
    "fraction": ("fraction", "fraction"),
}
_SUFFIXES = {"_m3s": "m3/s", "_cfs": "cfs", "_m3": "m3", "_acre_ft": "acre-ft", "_m": "m", "_ft": "ft"}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


def canonical_unit(unit: str) -> str:
    """The spelling that the tables here use: `m³/s` and `CMS` both give `m3/s`."""
    plain = re.sub(r"[\s^*]", "", unicodedata.normalize("NFKC", unit)).lower()
    return _ALIASES.get(plain, plain)


def dimension_of(unit: str) -> Dimension | None:
    """What a unit measures, or None if it is unknown."""
    name = canonical_unit(unit)
    return next((dimension for dimension, factors in _FACTORS.items() if name in factors), None)


def suffix_unit(name: str) -> str | None:
    """The unit that ends a column's name, as in our own tables and exports."""
    return next((unit for suffix, unit in _SUFFIXES.items() if name.endswith(suffix)), None)


def default_unit(dimension: Dimension, system: UnitSystem) -> str:
    """The unit of a number that states none, and the one shown to people."""
    return _DEFAULTS[dimension][system == "us"]


def unit_factor(unit: str, dimension: Dimension) -> float:
    """What one `unit` is in the working unit: m, m², m³, m³/s, MW, minutes, m/s or a fraction."""
    factors = _FACTORS[dimension]
    if (name := canonical_unit(unit)) not in factors:
        raise UsageError(f"'{unit}' is not a unit of {dimension}; use one of {', '.join(factors)}")
    return factors[name]


def split_quantity(quantity: str | float, assumed_unit: str) -> tuple[float, str]:
    """The number and the unit of `8900 acre`; a bare number takes the assumed unit."""
    match = _QUANTITY.fullmatch(str(quantity))
    if match is None:
        raise UsageError(
            f"'{quantity}' is not a quantity; write a number and a unit, as in '12 {assumed_unit}'"
        )
    return float(match[1]), match[2] or assumed_unit


def parse_quantity(quantity: str | float, dimension: Dimension, system: UnitSystem) -> float:
    """A number such as `8900 acre`, or a bare one in the system's unit, in the working unit."""
    number, unit = split_quantity(quantity, default_unit(dimension, system))
    return number * unit_factor(unit, dimension)
