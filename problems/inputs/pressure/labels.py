"""What a heading or a banner says: which quantity a column holds, in what unit, and at what speed."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from problems.inputs.data_table import says
from problems.inputs.units import spelling
from problems.mechanics.wording import RPM

ANGLE = re.compile(
    r"crank|angle|angulo|angolo|winkel|uhel|hoek|угол|曲轴转角|theta|alpha|alfa|[θαφ]"
    r"|\bphi\b|\bc ?a ?d?\b|\bkw\b|\bkat\b|\b[ab]tdc|\bdeg(rees?|ca)?\b|\bgrad\b|\brad\b|°"
)
_NOT_ANGLE = re.compile(r"\b(time|zeit|cas|temps|tiempo|[mu]?s|sec|index|sample|row|cycles?)\b|temp|(°|deg) ?[cfk]\b")
_PRESSURE = re.compile(r"pres|druck|tlak|cisnienie|druk|давлен|压力|圧力|\bp ?(cyl|zyl|c|z|i)?\b|\bprs\b|\bicp\b")
_BESIDE_CYLINDER = re.compile(
    r"\b(p?max|p?min|std|stdev|sdev|sigma|cov|dp|dp?d\w+|rate|rise|gradient|derivative|[ibpf]mep|knock|int|exh|man|map|"
    r"intake|inlet|exhaust|outlet|manifold|port|plenum|boost|rail|fuel|inj\w*|line|oil|crankcase|ring|land|crevice|ambient|baro|saug\w*|"
    r"abgas\w*|maximum|minimum|p(int|exh|man|in|ex|inj|rail))\b|/ ?(deg|°|ca|m?s\b|rad)"
)
GAUGE = r"\b((bar|psi|[km]?pa) ?g|gauge|gage|rel|relative|uberdruck|pretlak)\b"
ABSOLUTE = r"\b((bar|psi|[km]?pa) ?a|abs|absolute?)\b"
_RPM = r"(?:rpm|1/min|r/min|u/min|ot/min|min\^?-1|/min)"
SPEED = re.compile(f"speed|drehzahl|otacky|{_RPM}")
_FIGURE = r"([0-9]{1,2}[ ,.][0-9]{3}(?![0-9])|[0-9]{2,5})(?:\.[0-9]+)?"


def names_other_abscissa(heading: str) -> bool:
    """Whether a rising column is a time, a counter or a temperature. Some codes call the crank angle "Time (deg)"."""
    is_angle = says(heading, r"crank|angle|\bc ?a ?d?\b|(deg|°)(?! ?[cfk]\b)")
    return says(heading, r"\b([mu]?s|sec)$") or (says(heading, _NOT_ANGLE) and not is_angle)


def names_pressure(heading: str) -> bool:
    return says(heading, _PRESSURE) or bool(stated_unit(heading))


def names_another_pressure(heading: str) -> bool:
    """Whether it is a statistic or a slope of the cylinder pressure, or a pressure somewhere else."""
    return says(re.sub(_RPM, "", heading, flags=re.IGNORECASE), _BESIDE_CYLINDER)


@lru_cache(maxsize=4096)
def stated_unit(text: str) -> str | None:
    """The one unit of pressure that the text names, as in `p [bar]`, `p_MPa` or `psig`."""
    text = unicodedata.normalize("NFKC", text)
    for cyrillic, latin in (("МПа", "MPa"), ("кПа", "kPa"), ("Па", "Pa"), ("бар", "bar")):
        text = re.sub(rf"\b{cyrillic}\b", latin, text)
    # A unit after a number belongs to that number, as in "boost 2 bar", unless it scales the column: "1e5 Pa".
    if scale := re.search(r"(?:1[eE]\+?0?|10\^?)([356]) ?\*? ?Pa\b", text):
        return {"3": "kPa", "5": "bar", "6": "MPa"}[scale[1]]
    text = re.sub(r"(?<![A-Za-z0-9])[0-9][0-9.,]* ?(?=[A-Za-z])[A-Za-z]+", " ", text)
    tokens = re.findall(r"(?:k?N|kgf?|kp|lbf)/[a-z]+\^?2|[A-Za-z]+", text)
    spelt = (
        re.sub(r"(?i)^(?:p(?=bar|.pa))?(bar|psi|[km]?pa)(?:[ag]|abs|s|scals?)?$", r"\1", token) for token in tokens
    )
    units = {spelling(word.replace("Mpa", "MPa"), "pressure") for word in spelt} - {None}
    return units.pop() if len(units) == 1 else None


@lru_cache(maxsize=4096)
def stated_speed(text: str) -> float | None:
    """The speed [rad/s] in a text such as `4000 rpm`, `p_4000rpm` or `speed [rpm] = 4000`."""
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    match = re.search(rf"(?<![0-9]){_FIGURE}[ _\[(]*{_RPM}", text)
    match = match or re.search(rf"(?:{_RPM}|speed|drehzahl|otáčky|\bn(?= ?=))[\])]?[ _=:]*{_FIGURE}(?![0-9])", text)
    return float(re.sub("[ ,.]", "", match[1])) * RPM if match else None


def speeds_among(headings: Sequence[str]) -> list[int]:
    """The one number in each of several headings, if they could be speeds [rpm] and are not cycles' numbers."""
    found = [re.findall(rf"(?<![0-9]){_FIGURE}(?![0-9])", heading) for heading in headings]
    speeds = [int(re.sub("[ ,.]", "", numbers[0])) for numbers in found if len(numbers) == 1]
    apart = all(high > 1.02 * low and high > low + 20 for low, high in pairwise(sorted(speeds)))
    return speeds if len(speeds) == len(headings) > 1 and apart and 300 <= min(speeds) <= max(speeds) <= 25_000 else []
