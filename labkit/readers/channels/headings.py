"""Telling a channel's name from its unit."""

import dataclasses
import functools
import re

from labkit.logs import Floats
from labkit.readers.channels.cells import tidy
from labkit.readers.channels.vocabulary import meaning
from labkit.readers.contents import Channel
from labkit.units import Dimension, as_cyrillic, dimensions_of, find_unit, is_ton

# Units that labs record and labkit has no use for. Knowing them tells a row of units from a row of names.
_OTHER_UNITS = re.compile(
    r"[mµμuk]?(v|a|volts?|ohms?)|mv/v|[mµμu]?m/m|mm/mm|in/in|[µμu](e|ε|strain)|strain|deg|°|rad|rpm|k?n[·.*-]?m|1"
    r"|(мк?)?в|мв/в|мкм/м|град",
    re.IGNORECASE,
)
_COUNTS = re.compile(r"cycles?|cicli|ciclos|zyklen|segment(s|e|i|os)?|counts?|unitless|none|回|次|회", re.IGNORECASE)
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\}|<([^<>]*)>)")
_INSIDE = re.compile(r"(.*?)[\[(]([^\[\]()]+)[\])](.+)")
_SEPARATOR = re.compile(
    r"\s+(?:in|en|в)\s+|\s*[/,:／，：、]\s*|\s+-\s+|[\s_.-]+"
    r"|(?<=[\u3040-\u30ff\u4e00-\ud7a3])(?=[a-zA-Zａ-ｚＡ-Ｚ]{2}|[°℃㎜])"  # These scripts leave no space: 荷重kN.
)
_MULTIPLIER = re.compile(
    r"[(\[]?((?<![^\W_])(?:[x×*] ?10+|1/10+|(?:[x×*] ?)?(?:10\^|1e)[-+]?\d|0[.,]0*1)|(?<!\d)/ ?10+)[)\]]?$",
    re.IGNORECASE,
)
"""At the end of a name: x1000, 1/100, /100, 10^3, 1e3 or 0.01, perhaps in brackets."""
_LOOSE_SUFFIX = re.compile(r"(?<! [ie]n)[ _.-](\w|in)$")
"""It may be no unit at all, as in `Force N` for a normal force, or `Displacement in` for an inner one."""
_TYPED_IN_LATIN = re.compile(r"([А-Яа-я].*[ ,(\[])([cH])([)\]]?)")
_LONGEST_UNIT, _LONGEST_HEADING = 20, 200


def is_unit(text: str) -> bool:
    """Whether `text` is a unit that labs write."""
    return len(text) <= _LONGEST_UNIT and bool(
        measures(text) or _OTHER_UNITS.fullmatch(text) or _COUNTS.fullmatch(text)
    )


def measures(unit: str | None) -> tuple[Dimension, ...]:
    """What `unit` may measure. A ton is a force, though its size is not known."""
    return dimensions_of(unit or "") or (("force",) if is_ton(unit or "") else ())


def bare_unit(cell: str) -> str:
    """A cell from a row of units, without its brackets."""
    cell = tidy(cell)
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]", "{}", "<>") else cell


@functools.lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and unit in `Force [kN]`, `Force (kN)`, `force/kN`, `force_kN` or `Kraft in kN`.

    The multiplier of `Force x 1000 N` stays with the unit, which is then unknown: it may scale either way.
    """
    name, unit = _split(_retyped(heading))
    return _with_multiplier(name, unit) if unit else (name, None)


def _retyped(heading: str) -> str:
    """After a Russian name, a Latin `c` is seconds and `H` newtons, and not degrees and hours."""
    match = _TYPED_IN_LATIN.fullmatch(heading)
    if match and meaning(match[1]).dimension in dimensions_of(as_cyrillic(match[2])):
        return match[1] + as_cyrillic(match[2]) + match[3]
    return heading


def _with_multiplier(name: str, unit: str) -> tuple[str, str]:
    """`name` and `unit`, with any multiplier moved from the end of the one to the start of the other."""
    if (multiplier := _MULTIPLIER.search(name)) and multiplier.start():
        return name[: multiplier.start()].strip(), f"{multiplier[1]} {unit}"
    return name, unit


def _split(heading: str) -> tuple[str, str | None]:
    if len(heading) > _LONGEST_HEADING:
        return heading, None
    if match := _BRACKETED.fullmatch(heading):
        unit = next(group for group in match.groups()[1:] if group is not None).strip()
        if is_unit(unit) or match[2] is not None:
            return match[1] or heading, unit or None
    if (match := _INSIDE.fullmatch(heading)) and _suits(match[1], match[2]):
        return tidy(f"{match[1]} {match[3]}"), match[2]
    for separator in _SEPARATOR.finditer(heading):
        name, unit = heading[: separator.start()], re.sub(r"_(per_)?", "/", heading[separator.end() :])
        if name and _suits(name, unit):
            return name, unit
    return heading, None


def _suits(name: str, unit: str) -> bool:
    """Whether a loose suffix is the unit of `name`: the `h` of `force_h` is not hours, nor `Gauge C` a temperature."""
    named = meaning(name)
    if named.dimension in measures(unit):
        return True
    if named.symbol and unit in ("C", "K"):
        return name == "T"
    return len(unit) > 1 and unit.lower() not in ("in", "min") and is_unit(unit) and not _COUNTS.fullmatch(unit)


def make_channel(heading: str, values: Floats, unit: str | None = None) -> Channel:
    """A channel named by `heading`, with any `unit` that the file states apart, as in a row of units.

    Where the two disagree, the channel's unit tells both, and so is unknown until the user maps it.
    """
    heading, stated = tidy(heading), bare_unit(unit or "")
    name, own = split_heading(heading)
    if stated in ("c", "H"):
        stated = _retyped(f"{name} {stated}")[-1]
    if stated in ("", "-", own):
        return Channel(name, own, values, heading)
    if own and _contradict(own, stated) and not _LOOSE_SUFFIX.search(heading):
        return Channel(name, f"{own} or {stated}", values, heading)
    name, scaled = _with_multiplier(re.sub(rf" ?[(\[]?{re.escape(stated)}[)\]]?$", "", heading), stated)
    return Channel(heading if scaled == stated else name, scaled, values, heading)


def with_stated_unit(channel: Channel, unit: str) -> Channel:
    """`channel`, once the file is found to state its `unit` apart."""
    named = make_channel(channel.heading, channel.values, unit)
    return dataclasses.replace(channel, name=named.name, unit=named.unit)


def _contradict(one: str, other: str) -> bool:
    """Whether two units measure the same thing, and differ."""
    shared = set(measures(one)) & set(measures(other))
    return any(find_unit(one, dimension) != find_unit(other, dimension) for dimension in shared)
