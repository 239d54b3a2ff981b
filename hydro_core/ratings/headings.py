"""What the heading of a rating's column says: its unit, and what it measures."""

import re
from typing import Literal

from hydro_core.units import dimension_of

Meaning = Literal["level", "head", "opening", "power", "flow", "storage", "area", "efficiency"]

_WORDS: dict[Meaning, str] = {
    "efficiency": r"effic|^eta\b",
    "area": r"\barea|surface area|fl[aä]che",
    "opening": r"open|position|travel|abertura|apertura|ouverture|ffnung|^gates?$|^go$",
    "level": r"elev|level|stage|forebay|headwater|tailwater|ga(u?)ge h|cota|n[ií]vel|niveau|^pool$|^[fh][bw]$",
    "head": r"head|queda|chute|fallh",
    "power": r"power|load|output|generation|pot[eê]ncia|puissance|leistung",
    "storage": r"stor|volum|content|capacity|inhalt",
    "flow": r"flow|discharge|release|spill|vaz[aã]o|caudal|d[eé]bit|fluss|^q$",
}
_BY_DIMENSION: dict[str | None, Meaning] = {
    "area": "area",
    "volume": "storage",
    "flow": "flow",
    "power": "power",
}
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))\s*", re.DOTALL)
_SUFFIX = re.compile(r"(?:[\s_,]+in)?[\s_,]+|\s+-\s+")


def split_heading(text: str) -> tuple[str, str | None]:
    """The name and unit of `Level [m]`, `Level (ft)`, `level_m`, `Level in feet` or a bare `ft`."""
    text = " ".join(text.split()).lstrip("# ")
    if match := _BRACKETED.fullmatch(text):
        unit = (match[2] or match[3] or "").strip()
        if match[2] is None and not dimension_of(unit):
            unit = next((word for word in re.split(r"[\s,]+", unit)[:1] if dimension_of(word)), unit)
        if unit and unit != "-" and (match[2] is not None or dimension_of(unit) or re.match(r"\d", unit)):
            return match[1] or unit, unit
        return split_heading(match[1]) if match[1] else (text, None)
    if _is_unit(text):
        return text, text
    for cut in _SUFFIX.finditer(text):
        if _is_unit(unit := text[cut.end() :].replace("_", "-")) and cut.start():
            return text[: cut.start()], unit
    return text, None


def meaning_of(name: str, unit: str | None) -> Meaning | None:
    """A unit that only one thing has decides; otherwise the name does."""
    dimension = dimension_of(unit) if unit else None
    if dimension in _BY_DIMENSION:
        return _BY_DIMENSION[dimension]
    name = name.casefold().replace("_", " ").strip()
    named = next((meaning for meaning, words in _WORDS.items() if re.search(words, name)), None)
    return named or ("opening" if dimension == "fraction" else None)


def _is_unit(text: str) -> bool:
    """`H`, `S` and `W` are likelier symbols than hours, seconds and watts."""
    return dimension_of(text) not in (None, "duration") and text.lower() != "w"
