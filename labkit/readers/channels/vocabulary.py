"""What the words of a channel's name say, in English, Italian, German, French, Spanish and the glossary."""

import functools
import re
from typing import Literal, NamedTuple

from labkit.readers.channels.glossary import in_english, plain
from labkit.units import Dimension

Direction = Literal["horizontal", "transverse", "vertical", "axial"]

# Each pattern matches one whole word, in lower case and without accents. German joins words, hence the `.*`.
_QUANTITIES: dict[Dimension, str] = {
    "acceleration": r"acc|accel.*|acel.*|.*beschleunigung",
    "temperature": r"temp|.*temperatur.*|thermocouple|termocoppia|thermoelement|termopar",
    "force": r"forces?|forz[ae]|fuerzas?|.*kraft(ist(wert)?)?|effort|sforzo|esfuerzo|loads?|loadcell"
    r"|carico|carga|charge|.*last",
    "length": r"disp|displ.*|dsp|stroke|travel|pos|position|extension|elongation|deflection|deformation|lvdt"
    r"|crosshead|settlement|spost.*|corsa|posizione|deformazione|allungamento|abbassamento|cedimento|freccia"
    r"|.*weg(ist(wert)?)?|.*verschiebung|.*verformung|auslenkung|hub|setzung|stauchung"
    r"|depl|deplacement|course|allongement|tassement|despl.*|carrera|posicion|deformacion|recorrido",
    "time": r"time|timestamp|datetime|elapsed|runtime|seconds|tempo|.*zeit|zeitstempel|temps|duree|tiempo",
}
_DIRECTIONS: dict[Direction, str] = {
    "vertical": r"vert?|verti[ck]al.*|normal.*|compres+i(on.*|ve)|gravity|druck.*|auflast|settlement|abbassamento"
    r"|cedimento|setzung|stauchung|tassement",
    "transverse": r"y|transvers.*|trasversal.*",
    "horizontal": r"h?ori?z|hor|horizontal.*|orizz.*|shear|lateral.*|longitudinal.*|taglio|schub.*|scher.*|quer.*"
    r"|cisaillement|tranchant|cortante|corte",
    "axial": r"axial.*|assial.*|axil",
}
# These yield to a whole word: "Shear force V" is horizontal.
_AXES: dict[str, Direction] = {"v": "vertical", "z": "vertical", "h": "horizontal", "x": "horizontal"}
_AXIS_NAMES = ("xaxial", "zaxial")
# A command, a statistic or a rate of the quantity, and not its measured value.
_NOT_MEASURED = re.compile(
    r"command.*|cmd|set|setpoint|sp|target|demand.*|desired|programmed|ref|reference|drive|error|err|limit|offset"
    r"|comand.*|riferimento|rif|impostat[oa]|richiest[oa]|errore|.*soll.*|.*vorgabe|befehl|.*fehler|.*abweichung"
    r"|consigne|erreur|consigna|mando|referencia|objetivo|desead[oa]"
    r"|max|min|maxim.*|minim.*|massim[oa]|peak|valley|amplitude|ampiezza|rate|speed|vel|veloci.*|.*geschwindigkeit"
    r"|vitesse|stiffness|period|periodo?e?|interval|dt"
)
_WEAK = re.compile(r"cycles?|ciclo|zyklus.*|step|segment|schritt.*|ambient.*|room|oil|olio|air|umgebung.*|raum.*")
_SYMBOLS: dict[str, tuple[Dimension, Direction | None]] = {
    "t": ("time", None), "f": ("force", None), "d": ("length", None), "u": ("length", None),
    "x": ("length", None), "p": ("force", None),
    "fx": ("force", "horizontal"), "fh": ("force", "horizontal"), "fy": ("force", "transverse"),
    "fz": ("force", "vertical"), "fv": ("force", "vertical"), "fn": ("force", "vertical"), "n": ("force", "vertical"),
    "dx": ("length", "horizontal"), "ux": ("length", "horizontal"), "dh": ("length", "horizontal"),
    "dy": ("length", "transverse"), "uy": ("length", "transverse"),
    "dz": ("length", "vertical"), "uz": ("length", "vertical"), "dv": ("length", "vertical"),
}  # fmt: skip
_WORD_BREAK = re.compile(r"(?<=[a-zа-я])(?=[A-ZА-Я])|(?<=\b[HV])(?=[A-Z][a-z])")


class Meaning(NamedTuple):
    """What a name says about its channel."""

    dimension: Dimension | None
    direction: Direction | None
    measured: bool
    """False for a command, an error signal, a statistic or a rate."""
    symbol: bool
    """The dimension rests on a letter or two, such as `F`, so a unit may overrule it."""
    weak: bool
    """A time within a cycle or step, or a temperature of something other than the device."""
    mentioned: tuple[Dimension, ...]
    """Every quantity in the name: a "Load point displacement" is the one that its unit measures."""


def words(name: str) -> list[str]:
    """The words of `name`, in lower case and without accents. Those of the glossary are given in English."""
    spaced = _WORD_BREAK.sub(" ", plain(name)).casefold()
    return in_english(" ".join(re.findall(r"[^\W\d_]+", spaced))).split()


@functools.lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    """Read a channel's name. Words in brackets, which name a sensor or an actuator, yield to those outside."""
    name = re.sub(r"sampl(e|ing) rate", " ", name[:200], flags=re.IGNORECASE)
    every, outside = words(name), words(re.sub(r"\(.*\)", " ", name))
    dimension = _dimension(outside) or _dimension(every)
    # In "X axis", which the glossary may give as "x axial", the letter tells the direction.
    lettered = [word for before, word in zip(["", *every], every, strict=False) if before + word not in _AXIS_NAMES]
    direction = next((key for key, pattern in _DIRECTIONS.items() if _any(pattern, lettered)), None)
    direction = direction or next((_AXES[word] for word in every if word in _AXES), None)
    symbol = dimension is None and 0 < len(every) <= 2 and every[0] in _SYMBOLS
    if symbol:
        dimension, implied = _SYMBOLS[every[0]]
        direction = direction or implied
    measured = not any(map(_NOT_MEASURED.fullmatch, every))
    mentioned = tuple(key for key, pattern in _QUANTITIES.items() if _any(pattern, outside))
    return Meaning(dimension, direction, measured, symbol, any(map(_WEAK.fullmatch, every)), mentioned)


def _dimension(among: list[str]) -> Dimension | None:
    return next((key for key, pattern in _QUANTITIES.items() if _any(pattern, among)), None)


def _any(pattern: str, among: list[str]) -> bool:
    return any(re.fullmatch(pattern, word) for word in among)
