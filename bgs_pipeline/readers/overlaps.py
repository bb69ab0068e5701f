"""Monthly prices at which overlapping contracts all keep their quoted averages, by hours."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from bgs_pipeline.core.errors import BgsError

_ROUNDING = Fraction(1, 100)
"""How far, as a share of its price, a strip may be from the average that other contracts give its months."""


@dataclass(frozen=True)
class Quote:
    months: range
    price: Fraction
    name: str
    place: str


class _Costs:
    """The cost of 1 MW between the starts of two months, where the contracts so far settle it."""

    def __init__(self) -> None:
        self._earlier: dict[int, tuple[int, Fraction]] = {}

    def _anchor(self, month: int) -> tuple[int, Fraction]:
        cost = Fraction()
        while month in self._earlier:
            month, step = self._earlier[month]
            cost += step
        return month, cost

    def between(self, start: int, stop: int) -> Fraction | None:
        (first, before), (second, after) = self._anchor(start), self._anchor(stop)
        return after - before if first == second else None

    def settle(self, start: int, stop: int, cost: Fraction) -> None:
        (first, before), (second, after) = self._anchor(start), self._anchor(stop)
        self._earlier[second] = first, before + cost - after


def monthly_prices(quotes: list[Quote], hours: Callable[[int], int], notes: list[str]) -> dict[int, Fraction]:
    """One curve's price in each month. The months of a strip that nothing else settles share one price."""
    costs, prices = _Costs(), dict[int, Fraction]()
    quotes = sorted(quotes, key=lambda quote: (len(quote.months), quote.months.start))
    for at, quote in enumerate(quotes):
        months, total = quote.months, sum(map(hours, quote.months))
        if (cost := costs.between(months.start, months.stop)) is None:
            costs.settle(months.start, months.stop, quote.price * total)
        elif gap := abs(cost / total - quote.price):
            said = f"{quote.place}: {quote.name} is quoted at {float(quote.price):g}"
            if quotes[at - 1].months == months:
                raise BgsError(f"{said}, a duplicate with another value than {quotes[at - 1].place}. Keep one.")
            said += f", but the other contracts make its months average {float(cost / total):.2f} by hours"
            if gap > abs(quote.price) * _ROUNDING:
                raise BgsError(f"{said}. Correct the prices, or remove one of the contracts.")
            notes.append(f"{said}. Their prices were taken.")
    for quote in quotes:
        for month in (month for month in quote.months if month not in prices):
            if costs.between(month, month + 1) is None:
                known = {each: costs.between(each, each + 1) for each in quote.months}
                left = (costs.between(quote.months.start, quote.months.stop) or 0) - sum(filter(None, known.values()))
                open_hours = sum(hours(each) for each, cost in known.items() if cost is None)
                costs.settle(month, month + 1, Fraction(left) * hours(month) / open_hours)
            prices[month] = (costs.between(month, month + 1) or Fraction()) / hours(month)
            if prices[month] <= 0 < min(each.price for each in quotes):
                raise BgsError(
                    f"{quote.place}: {quote.name} is quoted at {float(quote.price):g}, which beside the others "
                    f"leaves a month at {float(prices[month]):.2f}. Correct the prices, or remove one of the contracts."
                )
    return prices
