"""US customary units for what people read. Tables, settings, CSV and GIS files stay metric.

A unit's name changes only together with its number, so what is missed stays true, in metric units.
"""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

system: ContextVar[str] = ContextVar("units", default="metric")

_FOOT_M, _MILE_KM, _INCH_MM, _GALLON_L, _PSI_KPA = 0.3048, 1.609344, 25.4, 3.785411784, 6.894757
# A metric unit's US name, and how many of those it holds. Longer names come first.
_US = {
    "N/mm²": ("ksi", 1 / _PSI_KPA),
    "m/s²": ("ft/s²", 1 / _FOOT_M),
    "cm/s": ("in/s", 10 / _INCH_MM),
    "km/h": ("mph", 1 / _MILE_KM),
    "L/s": ("gpm", 60 / _GALLON_L),
    "l/day": ("gal/day", 1 / _GALLON_L),
    "°C·days": ("°F·days", 1.8),
    "kPa": ("psi", 1 / _PSI_KPA),
    "bar": ("psi", 100 / _PSI_KPA),
    "m³": ("gal", 1000 / _GALLON_L),
    "m²": ("ft²", _FOOT_M**-2),
    "km": ("miles", 1 / _MILE_KM),
    "mm": ("in", 1 / _INCH_MM),
    "ha": ("acres", 2.4710538),
    "m": ("ft", 1 / _FOOT_M),
}
_NOMINAL_MM_PER_INCH = 25
_NAMES = "|".join(map(re.escape, _US))
_IN_UNIT = re.compile(rf"(?P<per>(?:per |/\(?)(?:[\d,]+ )?)?(?<![^\W\d])(?P<name>{_NAMES})(?![\w²³])")
_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"
_YEAR = r"(?:1[89]|2[01])\d\d\b"
_IN_TEXT = re.compile(
    rf"(?<![\w.,/])(?<!per )(?<!Per )(?<!× )"
    rf"(?:(?!{_YEAR})(?P<first>{_NUMBER})(?P<link>(?: to | and | of |–)-?))?(?P<last>{_NUMBER})"
    rf"(?P<unit> (?:{_NAMES})|(?: repairs| failures| a year)* per (?:100 |1,000 )?km"
    rf"|(?: [A-Z]{{3}})? a metre)(?![\w²³/])"
)
_NOMINAL = re.compile(r"\bDN (\d+(?:–\d+)?)\b")
_WORDS = {"millimetres": "inches", "metres": "feet", "metre": "foot", "kilometre": "mile", "hectare": "acre"}


@dataclass(frozen=True)
class Conversion:
    """From a metric unit to the one that is shown."""

    unit: str
    factor: float = 1.0
    is_diameter: bool = False

    def __call__(self, values: Any) -> Any:
        """A number, or a series of them. DN 150 is sold as 6 inches."""
        if self.is_diameter:
            is_nominal = values % _NOMINAL_MM_PER_INCH == 0
            inches = values / (_INCH_MM - is_nominal * (_INCH_MM - _NOMINAL_MM_PER_INCH))
            # 152 mm is 6 inches that were rounded.
            whole = (inches + 0.5) // 1
            return inches + (whole - inches) * ((values % 1 == 0) & (abs(values - whole * _INCH_MM) < 0.5))
        return values if self.factor == 1 else values * self.factor


def is_us() -> bool:
    return system.get() == "us"


def system_of(root: Path) -> str:
    """What the workspace's settings say at this moment. Whoever loads them reports their faults."""
    try:
        return str(tomllib.loads((root / "mainspan.toml").read_text("utf-8-sig")).get("units", "metric"))
    except (OSError, ValueError):
        return "metric"


@contextmanager
def shown_in(name: str) -> Iterator[None]:
    token = system.set(name)
    try:
        yield
    finally:
        system.reset(token)


def conversion(unit: str, *, is_diameter: bool = False) -> Conversion:
    """For a unit such as m, money/m or "per 100 km and year"."""
    found = _IN_UNIT.search(unit) if is_us() else None
    if found is None:
        return Conversion(unit)
    name, factor = _US[found["name"]]
    if name in ("miles", "acres") and (found["per"] in ("per ", "/", "/(") or "·" in unit):
        name = name.removesuffix("s")
    shown = f"{unit[: found.start('name')]}{name}{unit[found.end() :]}"
    return Conversion(shown, 1 / factor if found["per"] else factor, is_diameter and unit == "mm")


def value(metric: Any, unit: str) -> Any:
    return conversion(unit)(metric)


def named(text: str) -> str:
    """With US names of length and area, for a title or a help text whose figures are converted."""
    if not is_us():
        return text
    text = re.sub(r"\b(per|Per|a|every) km\b", r"\1 mile", in_text(text))
    text = re.sub(r"\bkm\b", "miles", text).replace("(m)", "(ft)").replace("a hectare", "an acre")
    return re.sub(rf"\b({'|'.join(_WORDS)})\b", lambda word: _WORDS[word[0]], text)


def in_text(text: str) -> str:
    """With every figure that has a metric unit converted, about as exactly as it was given."""
    return _IN_TEXT.sub(_converted, _NOMINAL.sub(r"\1 mm", text)) if is_us() else text


def _converted(found: re.Match[str]) -> str:
    unit = found["unit"]
    convert = replace(conversion(unit), is_diameter=unit == " mm")
    if unit.endswith("metre"):
        convert = Conversion(unit.replace("metre", "foot"), _FOOT_M)

    def figure(text: str) -> str:
        digits = len(re.sub(r"\D", "", text).lstrip("0"))
        digits = max(digits if "." in text or not text.endswith("0") else min(digits, 3), 2)
        converted = convert(float(text.replace(",", "")))
        return f"{float(f'{converted:.{digits}g}'):,.12g}"

    first = figure(found["first"]) + found["link"] if found["first"] else ""
    last = figure(found["last"])
    return (
        first
        + last
        + (convert.unit.replace("miles", "mile") if (last, unit) == ("1", " km") else convert.unit)
    )
