"""What a broker's words say of a price: its hub, its block of hours, its market, and whether it is a settlement."""

import re
from dataclasses import dataclass

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import PERIODS
from bgs_pipeline.readers.headers import split_unit


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z\d])(?:{pattern})(?![a-z\d])", re.IGNORECASE)


_TIMES = r" ?[x*\u00d7] ?"
_OFF_PEAK = _words(rf"off[ -]?(peak|pk)|wrap|5{_TIMES}8 ?[,+&/]? ?2{_TIMES}24|2{_TIMES}24 ?[,+&/]? ?5{_TIMES}8")
_PEAK = _words(rf"(on[ -]?)?(peak|pk)|5{_TIMES}16")
_SUPER_PEAK = _words("super[ -]?peak")
_ALL_HOURS = _words(rf"7{_TIMES}24|24 ?[x/] ?7|atc|rtc|flat|base ?(load)?|a?round[ -]the[ -]clock|all[ _]hours")
_OTHER_BLOCK = _words(
    rf"[1-7]{_TIMES}\d\d?|24[x/]7|atc|rtc|flat|base(load)?|a?round[ -]the[ -]clock|all hours|"
    r"weekends?|nights?|solar|he ?\d+ ?- ?\d+"
)
_MARKETS = {"rt": _words("rt|real[ -]?time"), "da": _words("da|dam|day[ -]?ahead")}
_QUOTE = _words(r"bids?|asks?|offers?|mids?(?![ -]?(atlantic|c\b))|mid-?(point|market)")
_FILLER = _words(r"prices?|settle(ment)?s?|futures?|lmp|fixed|monthly")
_OPTION = _words(r"options?|calls?|puts?|straddles?|swaptions?|apo|oof")
_DIFFERENCE = _words(r"basis|spreads?|heat rates?|vols?|volatilit(y|ies)")
_OTHER_GRID = _words("ercot|miso|caiso|spp")
_LONGEST_NAME = 7
"""In words."""


@dataclass(frozen=True)
class Product:
    periods: frozenset[str]
    other_block: bool
    markets: frozenset[str]
    is_quote: bool
    """A bid, an offer or their middle."""
    is_derived: bool
    """An option, or a difference or ratio of prices."""
    rest: str

    @property
    def period(self) -> str | None:
        return min(self.periods) if len(self.periods) == 1 and not self.other_block else None

    @property
    def market(self) -> str | None:
        return min(self.markets) if len(self.markets) == 1 else None

    @property
    def location(self) -> str | None:
        bare = re.sub(r"(?i)^pjm\W*|\W*zone$", "", self.rest)
        return names.known("location", self.rest) or names.known("location", bare)


def product_in(text: str) -> Product:
    rest = split_unit(text)[0].replace("_", " ")

    def take(pattern: re.Pattern[str]) -> bool:
        nonlocal rest
        rest, count = pattern.subn(" ", rest)
        return count > 0

    super_peak = take(_SUPER_PEAK)
    periods = {name for name, pattern in (("off_peak", _OFF_PEAK), ("peak", _PEAK)) if take(pattern)}
    markets = {name for name, pattern in _MARKETS.items() if take(pattern)}
    other_block, is_quote = take(_OTHER_BLOCK) or super_peak, take(_QUOTE)
    is_derived = take(_OPTION) | take(_DIFFERENCE)
    take(_FILLER)
    rest = " ".join(rest.split()).strip(" -,:/()[]$")
    if not periods and (short := names.known("period", rest)):
        periods, rest = {short}, ""
    return Product(frozenset(periods), other_block, frozenset(markets), is_quote, is_derived, rest)


def periods_of_block(text: str) -> tuple[str, ...]:
    """The periods that a traded block covers in full: one, both, or none if it is any other block."""
    rest, is_flat = _ALL_HOURS.subn(" ", text)
    product = product_in(rest)
    if product.other_block or product.rest:
        return ()
    if is_flat:
        return () if product.periods else tuple(PERIODS)
    return (product.period,) if product.period else ()


def locations_in(title: str) -> set[str]:
    """The hubs and zones that a title names. A word that is also plain English, such as `Capital`, names none."""
    if _OTHER_GRID.search(title):
        return set()
    words, found = re.findall(r"[\w&]+", product_in(title).rest), set()
    while words:
        size = 1
        for count in range(min(_LONGEST_NAME, len(words)), 0, -1):
            phrase = " ".join(words[:count])
            name = names.known("location", phrase)
            is_code = phrase.isupper() and len(phrase) > 2 and name != "DAY" and not names.is_in_nyiso(name or "")
            if name and (count > 1 or is_code):
                found.add(name)
                size = count
                break
        words = words[size:]
    return found
