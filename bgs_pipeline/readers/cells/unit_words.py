"""The units and scales that a piece of text declares: `kWh`, `thousands of kWh`, `¢/kWh`, `$ per kW-month`."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Literal

Measure = Literal["amount", "energy price", "demand price", "price without a period"]

_WATTS = (
    r"(?:(?P<prefix>[kmg])(?: (?=wh))?w|(?P<spelt>kilo|mega|giga)[ -]?watts?)(?P<hours>[ -]?(?:hours?|hrs?)|hs?)?s?"
)
_MONEY = r"(?:us ?)?\$(?: ?us)?|¢|(?<![a-z])(?:usd|dollars?|cents?|cts?(?= ?/)|mills?|c(?= ?/| per))"
_PERIOD = r"(?P<joint>[ /*·.-]*(?:per )?)(?P<period>years?|yr|annum|months?|mo|mth|days?|(?<=[/-])[dy])(?![ -]?ahead)"
_UNIT = re.compile(
    rf"(?:(?P<money>{_MONEY})[ )]*(?:/|per)? *|(?P<per>/|(?<![a-z])per) *|(?<![a-z])){_WATTS}(?:{_PERIOD})?(?![a-z])"
)
_SCALE = re.compile(
    r"(?<![a-z])(?:(?P<word>hundred|thousand|million|billion)s?|k(?=\$|usd)|x ?1,?000(?P<more>,?000)?|"
    r"(?<![\d,.])(?:'?000(?P<again>,?000)?(?:'?s)?|1,?000'?s|(?<=in )1,?000|(?<=[(\[])1,?000(?= ?[kmg]wh|\))))"
    r"(?![a-z\d])|(?<=\$)k(?= ?/)"
)
_SCALES = {"hundred": 100, "thousand": 10**3, "million": 10**6, "billion": 10**9}
_BETWEEN = re.compile(r"(?:[ ()\[\],-]|of|in)*")
_MEGAWATTS = {"k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000)}
_DOLLARS = {"$": Fraction(1), "cents": Fraction(1, 100), "mills": Fraction(1, 1000)}
_DAYS = {"day": Fraction(1), "month": Fraction(365, 12), "year": Fraction(365)}
_PERIODS = {"d": "day", "m": "month", "y": "year", "a": "year"}
_HOW_OFTEN = re.compile(r"\b(?:per )?(annual|yearly|monthly|daily|(?<=per )(?:year|month|day))")

_COMPARED = r"(?:under|over|above|below|than|least|most|to|exceeding|[<>≤≥]=?)"
_NUMBER_BEFORE = re.compile(
    rf"(?:(?<![a-z\d.,/])(?:\d[\d.,]*|\.\d+|one|two|three|five|ten|half a)\+?(?: *|-)|{_COMPARED} *\d[\d.,]* *\(?)$"
)
# A year, a date or an ordinal is no quantity of the unit after it.
_LABEL_BEFORE = re.compile(
    r"(?:(?<![\d.,$])(?!2000|2050)20\d\d(?:-\d\d){0,2}|\d[.,] |"
    r"(?:\b(?:rate|sc|class|hour|ending|beginning|he|hr|meter|channel|schedule|table|cal)|#|[a-z]-) ?\d\d?) *$"
)
_COMPARED_BEFORE = re.compile(rf"(?<![a-z])(?!to 20){_COMPARED} *\d[\d.,]* *\(?$")
_DESCRIBES = re.compile(rf" *{_COMPARED} *(?!20\d\d)\d|[ -](?:customers?|accounts?|threshold|limit|billed|based)\b")


@dataclass(frozen=True)
class Unit:
    measure: Measure
    name: str
    rate: Fraction
    """In MW or MWh, or in dollars for each."""
    days: Fraction = Fraction(1)
    """What a demand price pays for. A year has 365."""
    scale: int = 1

    @property
    def size(self) -> Fraction:
        """In MW, MWh, $/MWh or $/MW-day."""
        return self.rate * self.scale / self.days

    def __str__(self) -> str:
        return " ".join([*(word for word, scale in _SCALES.items() if scale == self.scale), self.name])


@dataclass(frozen=True)
class Said:
    units: tuple[Unit, ...]
    scale: int
    """One that stands apart from any unit, as in `Load (000s)`."""
    rest: str
    """The text without them."""


def _unit(match: re.Match[str], text: str, priced: bool, joint: str) -> Unit | None:
    prefix = (match["prefix"] or match["spelt"])[0]
    watts = f"{prefix if prefix == 'k' else prefix.upper()}W{'h' if match['hours'] else ''}"
    money = match["money"] or ""
    is_joined = " " not in joint or text.endswith(("rate ", "price "), 0, match.start())
    is_bare_price = priced and match["period"] and is_joined and not match["hours"]
    if not (money or match["per"] or is_bare_price):
        return Unit("amount", watts, _MEGAWATTS[prefix])
    if not money and (watts == "kWh" or re.search(r"(?:[€£]|eur|gbp|cad) *$", text[: match.start()])):
        return None  # a price per kWh is quoted in cents as often as in dollars
    money = "cents" if money.startswith(("c", "¢")) else "mills" if money.startswith("m") else "$"
    rate = _DOLLARS[money] / _MEGAWATTS[prefix]
    if match["hours"]:
        return Unit("energy price", f"{money}/{watts}", rate)
    often = {_PERIODS[word[0]] for word in ([match["period"]] if match["period"] else _HOW_OFTEN.findall(text))}
    if len(often) != 1:
        return Unit("price without a period", f"{money}/{watts}", rate)
    return Unit("demand price", f"{money}/{watts}-{min(often)}", rate, _DAYS[min(often)])


def _is_a_quantity(before: str) -> bool:
    before = before[-40:]
    return bool(_COMPARED_BEFORE.search(before) or (_NUMBER_BEFORE.search(before) and not _LABEL_BEFORE.search(before)))


def _times(match: re.Match[str]) -> int:
    return _SCALES[match["word"] or ("million" if match["more"] or match["again"] else "thousand")]


@lru_cache(maxsize=4096)
def said_in(text: str, priced: bool = True) -> Said:
    """`under 500 kW` declares nothing. Unless the values are `priced`, `MW-day` is an amount."""
    plain = "".join(letter.lower()[0] for letter in re.sub(r"[\s_]", " ", re.sub("[\u2010-\u2015]", "-", text)))
    plain = plain.replace("\u2019", "'").replace("\u00d7", "x").replace("\uffe0", "¢")
    scales = [match for match in _SCALE.finditer(plain) if not _is_a_quantity(plain[: match.start()])]
    plain = _SCALE.sub(lambda match: " " * len(match[0]), plain)
    units, spans = [], []
    for match in _UNIT.finditer(plain):
        start, end = match.span()
        unit = _unit(match, plain, priced, text[slice(*match.span("joint"))])
        if unit is None or _is_a_quantity(plain[:start]) or _DESCRIBES.match(plain, end):
            continue
        if match["period"] and unit.measure != "demand price":
            end = match.start("joint")
        for scale in scales:
            gap = plain[scale.end() : start] if scale.end() <= start else plain[end : scale.start()]
            if _BETWEEN.fullmatch(gap):
                unit, start, end = replace(unit, scale=_times(scale)), min(start, scale.start()), max(end, scale.end())
                scales.remove(scale)
                break
        units.append(unit)
        spans.append((start, end))
    apart = [scale for scale in scales if not re.match(r" +(?!except|unless)[a-z]", plain[scale.end() :])]
    rest = text
    for start, end in sorted([*spans, *(scale.span() for scale in apart)], reverse=True):
        rest = f"{rest[:start]}\0{rest[end:]}"
    if rest != text:
        rest = re.sub(r"(?i)[(\[](?:[\s\0,;/]|in|or|for)*(?:[)\]]|$)|(?<![a-z])in[\s_]*\0|\0\)(?!.*\()$", "", rest)
        rest = " ".join(rest.replace("\0", "").split()).strip(" _-,")
    return Said(tuple(units), _times(apart[0]) if apart else 1, rest.strip())


def is_a_unit(text: str) -> bool:
    """Whether a cell holds a unit or a scale, and nothing else."""
    said = said_in(text)
    return bool(said.units or said.scale > 1) and not any(map(str.isalnum, said.rest))
