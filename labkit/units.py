"""The units that labs write, and their conversion to labkit's own: mm, kN, s, °C and MPa."""

import functools
import math
import re
import sys
import unicodedata
from typing import Literal, NamedTuple

from labkit.errors import UnitError

Dimension = Literal[
    "length", "area", "force", "time", "temperature", "velocity", "acceleration",
    "frequency", "stress", "stiffness", "damping", "energy", "mass", "ratio",
]  # fmt: skip

GRAVITY = 9806.65
"""Standard gravity [mm/s²]."""

KN_PER_N = 1e-3
"""A stress [MPa] times an area [mm²] is in N."""

# In kN, both exact by definition.
_KGF = 9.80665e-3
_LBF = 4.4482216152605e-3


class Unit(NamedTuple):
    """A reading `x` in this unit is `x * scale + offset` in labkit's own."""

    scale: float
    offset: float = 0.0


_LENGTH = {"mm": 1.0, "cm": 10.0, "m": 1e3, "µm": 1e-3, "um": 1e-3, "in": 25.4, "inch": 25.4, "ft": 304.8}
_FORCE = {
    "kN": 1.0, "N": KN_PER_N, "daN": 1e-2, "MN": 1e3, "mN": 1e-6, "kgf": _KGF, "kg": _KGF,
    "tonf": 1e3 * _KGF, "tf": 1e3 * _KGF, "t": 1e3 * _KGF,
    "lbf": _LBF, "lb": _LBF, "kip": 1e3 * _LBF, "kips": 1e3 * _LBF, "ustonf": 2000 * _LBF, "uktonf": 2240 * _LBF,
}  # fmt: skip
_TIME = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "µs": 1e-6, "us": 1e-6, "min": 60.0, "h": 3600.0, "d": 86400.0}

# The first unit of each dimension is labkit's own.
_SCALES: dict[Dimension, dict[str, float]] = {
    "length": _LENGTH,
    "area": {f"{name}²": scale**2 for name, scale in _LENGTH.items()},
    "force": _FORCE,
    "time": _TIME,
    "velocity": {f"{a}/{b}": x / y for a, x in _LENGTH.items() for b, y in _TIME.items()},
    "acceleration": {f"{name}/s²": scale for name, scale in _LENGTH.items()} | {"g": GRAVITY},
    "frequency": {"Hz": 1.0, "1/s": 1.0},
    "stress": {"MPa": 1.0, "N/mm²": 1.0, "kPa": 1e-3, "Pa": 1e-6, "GPa": 1e3, "bar": 0.1}
    | {"psi": 1e3 * _LBF / 25.4**2, "ksi": 1e6 * _LBF / 25.4**2, "kgf/cm²": 10 * _KGF},
    "stiffness": {f"{a}/{b}": x / y for a, x in _FORCE.items() for b, y in _LENGTH.items()},
    # Per mm only: the constant of F = c·v^alpha changes with another length by that length to the power alpha.
    "damping": {f"{name}·s/mm": scale for name, scale in _FORCE.items()},
    "energy": {"J": 1.0, "kJ": 1e3} | {f"{a}·{b}": x * y for a, x in _FORCE.items() for b, y in _LENGTH.items()},
    "mass": {"kg": 1.0, "t": 1e3, "lb": 0.45359237},
    "ratio": {"-": 1.0, "%": 0.01},
}
_UNITS: dict[Dimension, dict[str, Unit]] = {
    dimension: {name: Unit(scale) for name, scale in scales.items()} for dimension, scales in _SCALES.items()
}
_FAHRENHEIT = Unit(5 / 9, -160 / 9)
_UNITS["temperature"] = {"°C": Unit(1.0), "C": Unit(1.0), "°F": _FAHRENHEIT, "K": Unit(1.0, -273.15)}

_TONS = re.compile(r"tons?|ton-?force|トン|吨|噸|톤", re.IGNORECASE)
"""No unit: a ton is 1000 kgf in one lab and 2000 lbf in another."""

# Other ways to write a unit.
_WORDS = {
    "mm": "millimeter millimeters millimetre millimetres millimetri milímetros millimètres milimetre",
    "cm": "santimetre",
    "m": "meter meters metre metres metri metros mètres",
    "um": "micron microns mikron",
    "in": "inches in.",
    "N": "newton newtons",
    "kN": "kilonewton kilonewtons",
    "kgf": "kp kg-f",
    "tonf": "tonne tonnes tonnef ton-f",
    "lbf": "lbs pounds lb_f",
    "kip": "klbf",
    "s": "sec. secs second seconds secondi sek sekunden secondes seg segundos sn saniye",
    "ms": "msec millisecond milliseconds msn milisaniye",
    "min": "mins minute minutes minuti minuten minutos dk dak dakika",
    "h": "hr hrs hour hours ore std stunden heures horas saat",
    "d": "day days",
    "°C": "degC deg_C deg/C deg.C Celsius gradC oC ?C \ufffdC øC ¡C",
    "°F": "degF deg_F deg/F deg.F Fahrenheit",
    "K": "kelvin",
    "m/s2": "m/s/s m/sec2",
    "mm/s2": "mm/s/s mm/sec2",
}

# The same symbols in Russian, Chinese, Japanese and Korean. They may be joined, as in кН/мм.
_SYMBOLS = {
    "mm": "мм 毫米 公釐 公厘 ミリ ミリメートル 밀리미터",
    "cm": "см 厘米 釐米 公分 センチ センチメートル 센티미터",
    "m": "м 米 公尺 メートル 미터",
    "um": "мкм 微米",
    "N": "н 牛 牛顿 牛頓 ニュートン 뉴턴",
    "daN": "дан",
    "kN": "кн 千牛 千牛顿 千牛頓 キロニュートン 킬로뉴턴",
    "MN": "МН 兆牛",
    "mN": "мН",
    "kg": "кг 公斤 千克",
    "kgf": "кгс 公斤力 千克力 kg重",
    "t": "т 公吨 公噸",
    "tf": "тс",
    "s": "с сек 秒 초",
    "ms": "мс мсек 毫秒 ミリ秒 밀리초",
    "us": "мкс 微秒",
    "min": "мин 分 分钟 分鐘 분",
    "h": "ч час 小时 小時",
    "°C": "摄氏度 攝氏度 度c градс",
    "Hz": "гц 赫兹 赫茲",
    "MPa": "мпа 兆帕",
    "kPa": "кпа 千帕",
    "J": "дж",
    "kJ": "кдж",
}
_LATIN = {word: symbol for symbol, words in _SYMBOLS.items() for word in words.split()}
_LOOKALIKES = str.maketrans("cCHkKMmT", "сСНкКМмТ")
"""Latin letters that are typed for Cyrillic ones."""
_DEGREES = str.maketrans(dict.fromkeys("º˚⁰∘ᵒ゜", "°") | {"İ": "I", "ı": "i"})

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)?")


def _spelling(name: str) -> str:
    """One spelling for `kN·s/mm`, `kN*s/mm` and `kN s/mm`, or for `mm²` and `mm^2`."""
    if not name.isascii():
        name = re.sub("°\\s*[Сс]", "°C", unicodedata.normalize("NFKC", name.translate(_DEGREES)))
        name = re.sub(r"([^\W\d]+)\.?", _in_latin, name)
    return re.sub(r"[\s·⋅・*^]", "", name)


def _in_latin(match: re.Match[str]) -> str:
    word = as_cyrillic(match[1]) if re.search("[а-яА-Я]", match[1]) else match[1]
    return _LATIN.get(word) or _LATIN.get(word.lower()) or match[0]


def as_cyrillic(name: str) -> str:
    """A Russian unit that is typed with Latin letters of the same shape, such as `c` for seconds."""
    return name.translate(_LOOKALIKES)


def is_ton(name: str) -> bool:
    """Whether `name` is a ton that does not say which."""
    return bool(_TONS.fullmatch(_spelling(name)))


@functools.cache
def _spelled(dimension: Dimension) -> dict[str, Unit]:
    units = {_spelling(name): unit for name, unit in _UNITS[dimension].items()}
    words = {word: units[name] for name, names in _WORDS.items() if name in units for word in names.split()}
    return words | units


def own_unit(dimension: Dimension) -> str:
    """The unit in which labkit holds a `dimension`."""
    return next(iter(_UNITS[dimension]))


@functools.lru_cache(maxsize=4096)
def find_unit(name: str, dimension: Dimension) -> Unit | None:
    """The unit called `name`, or None. Case is forgiven (`KN`) unless it matters (`mN`, `MN`)."""
    units, spelling = _spelled(dimension), _spelling(name)
    if spelling in units:
        return units[spelling]
    matches = {unit for known, unit in units.items() if known.casefold() == spelling.casefold()}
    return matches.pop() if len(matches) == 1 else None


@functools.lru_cache(maxsize=4096)
def dimensions_of(name: str) -> tuple[Dimension, ...]:
    """What the unit called `name` may measure: `kg` and `t` are a force as well as a mass."""
    return tuple(dimension for dimension in _UNITS if find_unit(name, dimension))


def get_unit(name: str, dimension: Dimension) -> Unit:
    """The unit called `name`; an error if it does not measure `dimension`."""
    unit = find_unit(name, dimension)
    if unit is None and dimension == "damping":
        raise UnitError(f'"{name}" is not read. Give c in kN·s/mm; divide one in kN·(s/m)^alpha by 1000^alpha')
    if unit is None and dimension == "force" and is_ton(name):
        raise UnitError(
            f'"{name}" is not a unit of force until you say which ton. '
            "Write tonf for the metric one (1000 kgf), ustonf for the short (2000 lbf) or uktonf for the long"
        )
    if unit is None:
        raise UnitError(f'"{name}" is not a unit of {dimension}. Use one such as {", ".join([*_UNITS[dimension]][:4])}')
    return unit


def parse_quantity(value: object, dimension: Dimension) -> float:
    """A bare number, or text such as `"4.5 m"` or `"15 %"`, in labkit's own unit of `dimension`."""
    example = f'"15 {own_unit(dimension) if dimension != "ratio" else "%"}"'
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(" ".join(value.replace("\u2212", "-").split()))):
        unit = get_unit(match[2], dimension) if match[2] else Unit(1.0)
        number = float(match[1]) * unit.scale + unit.offset
    elif isinstance(value, int | float) and not isinstance(value, bool):
        if isinstance(value, int) and value.bit_length() > sys.float_info.max_exp - 1:
            raise UnitError(f"the number is too large. Write one such as {example}")
        number = float(value)
    else:
        raise UnitError(f'"{value}" is not a quantity. Write a number with a decimal point, or text such as {example}')
    if not math.isfinite(number):
        raise UnitError(f'"{value}" is not a finite number. Write one such as {example}')
    return number
