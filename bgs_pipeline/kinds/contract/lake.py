"""A contract's inputs from the lake, as they were known on one day."""

from datetime import date, timedelta

import polars as pl

from bgs_pipeline.core import facts
from bgs_pipeline.core.calendar import (
    DAY,
    PERIODS,
    TRANSMISSION_REMOVED,
    Month,
    auction_tuesday,
    covers_transmission,
    ranges,
    today,
)
from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.validation import Document, validate
from bgs_pipeline.kinds.auction.gathering import was_amended
from bgs_pipeline.kinds.auction.prices import Auctions
from bgs_pipeline.kinds.auction.request import read_auction
from bgs_pipeline.kinds.contract import parts, past
from bgs_pipeline.kinds.contract.risk_inputs import Risk
from bgs_pipeline.kinds.contract.terms import WORST_DAYS, Terms
from bgs_pipeline.kinds.contract.windows import LedgerWindows, history_span
from bgs_pipeline.kinds.gathered import Gathered
from bgs_pipeline.kinds.request import Data
from bgs_pipeline.market import monthly, prices
from bgs_pipeline.market.curves import LOOK_BACK, MARKETS
from bgs_pipeline.market.data import EVER
from bgs_pipeline.market.history import Hours
from bgs_pipeline.market.parts import Part
from bgs_pipeline.market.quotes import Quotes
from bgs_pipeline.market.remedies import Remedies
from bgs_pipeline.market.windows import Window
from bgs_pipeline.tables.records import WHOLE_ZONE_LAYOUTS

_ADD_CURVE = "Ingest the curve"
_STALE_CURVE = 2 * LOOK_BACK
_FRIDAY = 4
_BOARDS_ORDER = date(2020, 11, 18)


def latest_day(terms: Terms, data: Data, *, has_curve: bool) -> date | None:
    """The default `as_of`: the day of the lake's latest curve. Failing that, today if the contract needs none."""
    location = data.settings().futures_location(terms.utility)
    curves = data.table("futures", *EVER, location=[location])
    latest: date | None = curves.select(pl.col("trade_date").max()).item()
    if latest is None and terms.curve:
        loads = data.records()[0].filter(kind="load")
        return min(loads.select(pl.col("last_day").max()).item() or today(), terms.term[0].first_day - DAY)
    return latest or (today() if has_curve or terms.product == "ciep" else None)


def windows_of(terms: Terms, data: Data, first: Month, last: Month, hub_market: str) -> LedgerWindows:
    """The group's history over those months. Contracts that share it read the hours once."""
    utility, group, settings = terms.utility, terms.customer_group or terms.product, data.settings()
    span = Month(first.delivery_year - 1, 6), last

    def read() -> LedgerWindows:
        load, pla, peaks = (data.table(name, *span, utility=[utility]) for name in ("load", "pla", "peaks"))
        lmp = data.table("lmp", *span, location=sorted(settings.lmp_locations(utility)))
        whole_zone = data.records()[0].filter(pl.col("layout").str.contains_any(list(WHOLE_ZONE_LAYOUTS)))["source_id"]
        known = Hours(settings, span).history(utility, load, pla, lmp, peaks, whole_zone.to_list(), hub_market, group)
        remedies = Remedies(utility, known, settings, set(load["customer_group"].unique()))
        return LedgerWindows(
            known, data.table("transmission", *EVER, utility=[utility]), remedies, settings, data.doubts()
        )

    return data.once(("history", utility, group, hub_market, span), read)


class Seen:
    """One contract, seen from its `as_of`. `typed` is its case, whose own numbers need nothing of the lake.

    Its trades are those of the first of `names` that has any.
    """

    def __init__(self, terms: Terms, as_of: date, names: list[str], typed: Document, data: Data) -> None:
        self.terms, self.as_of, self._name, self._typed, self._data = terms, as_of, names[0], typed, data
        self._settings, self._has_energy = data.settings(), terms.product == "fp"
        self.hedged_on = min(terms.hedged_on or as_of, as_of)
        self.years = terms.history or self._settings.premium.history
        self._trade_rows = None if "trades" in typed else self._stored_trades(names)
        self.quotes = self._quotes(self._settings.futures_location(terms.utility))
        first = min(history_span(self.hedged_on, self.years)[0], terms.term[0], Month.of(as_of))
        self.windows = windows_of(terms, data, first, Month.of(as_of), self.quotes.market)

    def _curve_day(self, day: date) -> date:
        """On the day of a BGS auction, `premium.trade_dates` picks the curve."""
        auction, premium = self.terms.auction, self._settings.premium
        return (
            premium.trade_date(auction)
            if auction and day == auction_tuesday(auction) >= premium.trade_date(auction)
            else day
        )

    def _quotes(self, location: str) -> Quotes:
        day, market = self._curve_day(self.as_of), self.terms.curve_market or self._settings.premium.market
        traded = [] if self._trade_rows is None else self._trade_rows["trade_date"].head(1).to_list()
        since = min([self._curve_day(self.hedged_on), *traded])  # a hedge stays in the market in which it was bought

        def read() -> Quotes:
            futures = self._data.table("futures", EVER[0], Month.of(self.as_of), location=[location])
            if self.terms.curve_market:
                futures = futures.filter(market=market)
            return Quotes.as_of(futures, location, day, market, since)

        return self._data.once(("quotes", location, day, since, self.terms.curve_market), read)

    def _origin(self, window: Window, about: str) -> str:
        return (
            f"{about} of {self.terms.utility} {self.windows.known.load_group}, {window.first_day} to {window.last_day}"
        )

    def _prices(self, quotes: Quotes, months: list[Month], on: date) -> Part[Document]:
        """The day's curve. A month that had begun, and that it no longer quotes, keeps its last price."""
        wanted, where, part = self._curve_day(on), f"futures of {quotes.location}", Part[Document]({})
        day = quotes.day_by(wanted)
        if months and day is None:
            market = f" in the {MARKETS[quotes.market]} market" if self.terms.curve_market else ""
            text = f"{where}: no curve was traded by {wanted}{market}"
            part.findings.add(
                Code.MISSING, text, "futures", quotes.location, remedy="Choose a later day, or ingest an earlier curve"
            )
        if not months or day is None:
            return Part(None if months else {}, findings=part.findings)
        found = {month: quotes.curve(day).get(month) for month in months}
        expired = [month for month, quote in found.items() if quote is None and month.first_day <= on]
        found |= {month: quotes.last_quote(month, wanted) for month in expired}
        if absent := [month for month, quote in found.items() if quote is None]:
            text = f"{where} traded on {day}: no peak and off-peak price for {listed(ranges(absent))}"
            part.findings.add(Code.MISSING, text, "futures", quotes.location, remedy=_ADD_CURVE)
            return Part(None, findings=part.findings)
        used = {month: quote for month, quote in found.items() if quote}
        part.value = {str(month): dict(quote.prices) for month, quote in used.items()}
        part.origin = f"{MARKETS[quotes.market]} {where}"
        part.sources = {(str(month),): f"traded on {quote.trade_date}" for month, quote in used.items()}
        for traded in sorted({quote.trade_date for quote in used.values()}):
            part.findings += self._data.doubts().of_curve(quotes.location, traded, PERIODS)
        if on - day > _STALE_CURVE:
            text = f"the curve of {day} stands in for that of {on}"
            part.findings.add(Code.STAND_IN, text, "futures", "trade_dates", value=f"{day}, {(on - day).days} days old")
        elif on - day > timedelta(days=max(on.weekday() - _FRIDAY, 0)):
            part.findings.add(
                Code.CARRIED, f"there is no curve of {on}, so that of {day} is used", "futures", quotes.location
            )
        if running := [month for month in expired if month.last_day > on]:
            text = f"{listed(ranges(running))} is no longer quoted, and keeps its last price"
            part.findings.add(Code.CARRIED, text, "futures", quotes.location)
        if strips := list(dict.fromkeys(strip for quote in used.values() for strip in quote.strips)):
            text = f"the strips {listed(strips)} are spread over their months, which hides their seasons"
            part.findings.add(Code.ESTIMATED, text, "futures", quotes.location)
        return part

    def _naive(self, months: list[Month], on: date) -> Part[Document]:
        window, pool = self.pooled(months, on)
        part = Part[Document](
            pool.value and parts.naive_curve(window.rows, months), "a naive curve", Findings(pool.findings)
        )
        part.findings.add(
            Code.STAND_IN, "a naive curve, made from past prices, stands in", "futures", "curve", value="naive"
        )
        return part

    def _curve(self, months: list[Month], on: date, typed: object) -> Part[Document]:
        """The lake's prices of the months for which the case gives none."""
        own = (
            {month: its for month, its in typed.items() if isinstance(its, dict) and set(PERIODS) <= its.keys()}
            if isinstance(typed, dict)
            else {}
        )
        wanted = [month for month in months if str(month) not in own]
        part = self._naive(wanted, on) if self.terms.curve and wanted else self._prices(self.quotes, wanted, on)
        if part.value is not None:
            part.value = {str(month): dict((own | part.value)[str(month)]) for month in months}
        return part

    def pooled(self, months: list[Month], on: date | None = None) -> tuple[Window, Part[Document]]:
        """The history behind those months, as known on a day; by default on `as_of`."""
        on = on or self.as_of
        calendar_months = tuple(sorted({month.month for month in months}))
        key = ("pooled", id(self.windows), calendar_months, on, self.years, self._has_energy)
        window = self._data.once(key, lambda: self.windows.pooled(months, on, self.years, with_prices=self._has_energy))
        pool = parts.pooled(window.rows, self._origin(window, "load, pla and lmp"), window.findings)
        if pla := self.windows.last_pla(on):
            pool.sources["pla_mw",] = f"the PLA of {pla[0]}"
        return window, pool

    def _hedge(self) -> Part[Document]:
        """The model hedge of the months that had not begun on its day, and of a running one that was still quoted."""
        on = self.hedged_on
        day = self.quotes.day_by(self._curve_day(on))
        quoted = self.quotes.curve(day) if day else {}
        months = [
            month for month in self.terms.term if month.first_day > on or (month.last_day > on and month in quoted)
        ]
        if not months:
            return Part({})
        _, pool = self.pooled(months, on)
        curve = self._curve(months, on, self._typed.get("futures") if on == self.as_of else None)
        findings = Findings.of(pool.findings, curve.findings)
        if on != self.as_of:
            findings = Findings(
                each._replace(text=f"for the hedge of {on}, {each.text}") if each.code == Code.ESTIMATED else each
                for each in findings
            )
        if pool.value is None or curve.value is None:
            return Part(None, findings=findings)
        ratios = {
            name: {
                period: cell["normalized_load"] * cell["weighted_lmp"] / cell["hub_lmp"] for period, cell in its.items()
            }
            for name, its in pool.value["cells"].items()
        }
        hedge = Part[Document](
            {"pla_mw": pool.value["pla_mw"], "ratios": ratios, "prices": curve.value}, findings=findings
        )
        hedge.origin = f"as known on {on}"
        hedge.sources = {
            ("pla_mw",): pool.sources["pla_mw",],
            ("ratios",): pool.origin,
            ("prices",): curve.origin or "the case's futures",
        }
        return hedge

    def _stored_trades(self, names: list[str]) -> pl.DataFrame:
        rows = self._data.table("trades", EVER[0], Month.of(self.as_of)).filter(pl.col("trade_date") <= self.as_of)
        owners = rows["contract"].str.to_lowercase()
        self._name = next((name for name in names if name.lower() in owners), names[0])
        rows = rows.filter(owners == self._name.lower())
        term = self.terms.term
        for row in rows.filter(~pl.col("contract_month").is_between(term[0].first_day, term[-1].first_day)).to_dicts():
            trade = f"the trade of {row['trade_date']} for {Month.of(row['contract_month'])}"
            raise BgsError(
                f"{row['source_file']}: {trade} is outside the term of {self._name}, {term[0]} to {term[-1]}. "
                "Correct the term, name other trades with trades_of, or withdraw and correct the file."
            )
        return rows.sort("trade_date", "contract_month", "period", "location", "trade_number")

    def _mark(self, location: str, month: Month, period: str, part: Part[Document]) -> float | None:
        """The price of a trade at another location: its mean LMP if the month is all in, else its own curve's."""
        quotes = self._quotes(location)
        if month.last_day <= self.as_of:
            lmp = self._data.table("lmp", month, month, location=[location]).filter(market=quotes.market)
            if lmp.height == month.hours():
                hours = monthly.align({"lmp": monthly.lmp_of(lmp, location, quotes.market)}, month, month).hours
                part.findings += self._data.doubts().in_months("lmp", f"{location} {quotes.market}", [month])
                return float(hours.filter(period=period).select(pl.col("lmp").mean()).item())
            text = f"the lmp of {location} for {month} is not all in, so its trades keep the last curve's value"
            part.findings.add(Code.CARRIED, text, "lmp", location)
        curve = self._prices(quotes, [month], self.as_of)
        part.findings += curve.findings
        return curve.value[str(month)][period] if curve.value else None

    def _trades(self, rows: pl.DataFrame, futures: Document) -> Part[Document]:
        part = Part[Document](None, f"the trades of {self._name}")
        trades: Document = {}
        for number, row in enumerate(rows.iter_rows(named=True), 1):
            month = Month.of(row["contract_month"])
            trades[str(number)] = {
                "month": str(month),
                "period": row["period"],
                "mw": row["mw"],
                "price": row["usd_per_mwh"],
            }
            if row["location"] != self.quotes.location:
                mark = self._mark(row["location"], month, row["period"], part)
                own = futures.get(str(month), {}).get(row["period"])
                trades[str(number)] |= {"basis": mark / own} if own and mark is not None else {"mark": mark}
            series = f"{row['contract']} {row['location']}"
            part.findings += self._data.doubts().on_days("trades", series, [row["trade_date"]])
            part.sources[str(number),] = f"{row['source_file']}, {row['location']}, traded on {row['trade_date']}"
        part.value, part.findings = trades, Findings.of(part.findings)
        return part

    def _tranche_share(self) -> Part[float]:
        """The published share of the nearest auction. Of a stand-in load, the share that has the tranche's MW."""
        utility, year = self.terms.utility, self.terms.term[0].delivery_year
        rows = [row for row in facts.published("tranches") if row["utility"] == utility]
        if not rows or self.windows.known.group != "fp":
            return Part()
        row = min(rows, key=lambda each: abs(each["auction"] - year))
        part = Part(row["tranche_share"], f"the tranche of the {row['auction']} auction ({row['source']})")
        if row["auction"] != year:
            part.findings.add(
                Code.CARRIED, f"the size of a tranche is that of {row['auction']}", "auctions", "tranches"
            )
        known, pla = self.windows.known, self.windows.last_pla(min(self.as_of, self.terms.term[0].first_day))
        if (known.load_group != "fp" or known.whole_zone) and (pla := pla or self.windows.last_pla(self.as_of)):
            megawatts = row["tranche_share"] * row["peak_load_share_mw"]
            part.value, part.origin = megawatts / pla[1], f"{megawatts:.2f} MW / the PLA of {pla[0]}: {part.origin}"
        return part

    def _take_auction(self, gathered: Gathered) -> list[Month]:
        """A BGS auction's price, and the months in which the contract covers transmission."""
        terms, covered = self.terms, self.terms.covers_transmission
        if terms.auction is None:
            return terms.term if covered else []
        key, rows = (terms.utility, terms.auction), self._data.table("auctions", *(Month(terms.auction, 6),) * 2)
        auctions = Auctions(rows, self._data.doubts())
        if "price" not in self._typed:
            gathered.take("fp_price", auctions.price(key, terms.product), optional=True)
        if covered is not None or not covers_transmission(terms.auction):
            return terms.term if covered else []
        if not (was_amended(key) and self._has_energy and self.as_of >= _BOARDS_ORDER):
            return terms.term
        if "assumed_transmission" not in self._typed:
            gathered.take("assumed_transmission", read_auction(key, self._data).assumed_transmission(key, key))
        return [month for month in terms.term if month < TRANSMISSION_REMOVED]

    def gathered(self) -> Gathered:
        terms, typed, data, gathered = self.terms, self._typed, self._data, Gathered()
        trades = self._trade_rows
        if trades is not None and trades.height and not self._has_energy:
            gathered.findings.add(
                Code.NOTE, "the stored trades are left out, as a CIEP contract has no energy to hedge"
            )
            trades = None
        elif trades is not None and trades.height and terms.hedged_on and terms.hedged_on < trades["trade_date"][0]:
            text = f"the stored trades take the place of the model hedge of {terms.hedged_on}, in settled months too"
            gathered.findings.add(Code.NOTE, text)
        elif trades is not None and trades.is_empty() and terms.trades_of:
            text = f"trades_of: no trade of {terms.trades_of} was made by {self.as_of}, so the model hedge is used"
            gathered.findings.add(Code.NOTE, text)
        has_trades = "trades" in typed or (trades is not None and trades.height > 0)
        ended = [month for month in terms.term if month.last_day <= self.as_of]
        with_hub = self._has_energy and (has_trades or self.hedged_on < self.as_of)
        window = self.windows.settled(ended, with_prices=self._has_energy, with_hub=with_hub)
        gathered.take("settled", parts.settled(window.rows, self._origin(window, "load, pla and lmp"), window.findings))
        ahead = [month for month in terms.term if str(month) not in gathered.inputs.get("settled", {})]
        if ahead:
            window, pool = self.pooled(ahead)
            gathered.take(None, pool)
            if terms.replayed_year and window.rows:
                gathered.take("replays", past.replay(window, terms.replayed_year))
            if terms.scenario == WORST_DAYS and window.rows:
                count = validate(Risk, typed.get("risk", {}), f"{self._name}: risk").worst_days
                gathered.take(
                    "worst_days", past.worst_days(self.windows.known, window, count, with_prices=self._has_energy)
                )
        if self._has_energy:
            gathered.take("futures", self._curve(ahead, self.as_of, typed.get("futures")))
            gathered.take("hedge", self._hedge())
        if trades is not None and trades.height:
            gathered.take("trades", self._trades(trades, gathered.inputs.get("futures", {})))
        if "tranches" in typed and "tranche_share" not in typed:
            gathered.take("tranche_share", self._tranche_share())
        if covered := self._take_auction(gathered):
            window = self.windows.transmission(covered, self.as_of, today())
            gathered.take(
                "transmission", parts.transmission(window.rows, covered, "transmission and pla", window.findings)
            )
        yearly = data.once(
            ("yearly",),
            lambda: (
                prices.Capacity(data.table("capacity", *EVER), self._settings, data.doubts()),
                prices.Adders(data.table("adders", *EVER), self._settings, data.doubts()),
            ),
        )
        parts.take_yearly(gathered, terms, terms.term, self._settings, yearly, typed)
        gathered.findings = Findings.of(gathered.findings)
        return gathered
