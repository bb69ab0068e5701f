"""The auction prices that one auction's results need: its own, the CIEP's, and those of the two before it."""

import polars as pl

from bgs_pipeline.core.calendar import CONTRACT_YEARS
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.validation import Document
from bgs_pipeline.kinds.auction.quantities import Key
from bgs_pipeline.market.doubts import Doubts
from bgs_pipeline.market.parts import Part
from bgs_pipeline.market.prices import Row, by_year, carried_forward, cite, in_words

_NOT_FOR_THE_COST = "Ingest it; the cost to serve needs none"


class Auctions:
    def __init__(self, auctions: pl.DataFrame, doubts: Doubts) -> None:
        self._doubts = doubts
        self._prices = by_year(auctions.to_dicts(), "utility", "product")

    def utilities(self) -> list[str]:
        return sorted({utility for (utility, _), years in self._prices.items() if years})

    def fp_row(self, key: Key) -> Row:
        return self._prices[key[0], "fp"].get(key[1], {})

    def price(self, key: Key, product: str = "fp") -> Part[float]:
        (utility, year), part = key, Part[float]()
        if row := self._prices[utility, product].get(year):
            part.value = row["price"]
            cite(part, "auctions", f"the {product} auction of {utility} {year}", {(): row}, self._doubts)
        else:
            text = f"auctions: no {product} price of {utility} for {year}"
            part.findings.add(Code.MISSING, text, "auctions", "fp price", remedy=_NOT_FOR_THE_COST)
        return part

    def ciep_prices(self, key: Key) -> Part[list[float]]:
        (utility, year), part = key, Part[list[float]]()
        years = range(year, year + CONTRACT_YEARS)
        known = {each: row for each, row in self._prices[utility, "ciep"].items() if each in years}
        rows = carried_forward(known, years, "auctions", "CIEP price", part.findings)
        if holes := [str(each) for each in (years if known else [year]) if each not in rows]:
            part.findings.clear()
            text = f"auctions: no ciep price of {utility} for {' or '.join(holes)}"
            part.findings.add(Code.MISSING, text, "auctions", "CIEP price", remedy=_NOT_FOR_THE_COST)
        else:
            part.value = [row["price"] for row in rows.values()]
            what = f"the ciep auctions of {utility}"
            cite(part, "auctions", what, {(at,): row for at, row in enumerate(rows.values())}, self._doubts)
        return part

    def in_supply(self, key: Key) -> Part[Document]:
        """The three auctions whose contracts serve a delivery year."""
        (utility, year), part = key, Part[Document]()
        known, years = self._prices[utility, "fp"], range(year - CONTRACT_YEARS + 1, year + 1)
        if absent := [each for each in years if each not in known]:
            text = f"auctions: no fp price of {utility} for {in_words(absent)}"
            part.findings.add(
                Code.MISSING, text, "auctions", "fp price", remedy="Ingest it; `bgs facts` adds the published ones"
            )
            return part
        if blank := [each for each in years if not known[each]["tranches"]]:
            text = f"the tranches of {in_words(blank)} are not known, so the three auctions count equally"
            part.findings.add(Code.ESTIMATED, text, "auctions", "tranches")
        names = ["price"] if blank else ["price", "tranches"]
        part.value = {str(each): {name: known[each][name] for name in names} for each in years}
        cite(
            part,
            "auctions",
            f"the fp auctions of {utility}",
            {(str(each),): known[each] for each in years},
            self._doubts,
        )
        return part
