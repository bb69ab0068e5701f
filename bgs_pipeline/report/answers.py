"""What the report opens with: each utility's margin, break-even bid and premium, and how each has moved."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from bgs_pipeline.core.calendar import CONTRACT_YEARS
from bgs_pipeline.kinds.auction.quantities import Key, Row
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.report import causes, wording
from bgs_pipeline.report.components import Components
from bgs_pipeline.report.ranges import Range
from bgs_pipeline.tables import INPUTS
from bgs_pipeline.workflows import stored_findings

CONTRACT_MONTHS = 12 * CONTRACT_YEARS
_BEHIND_THE_PREMIUM = ("premium", "converted_rates", "load_shape_multipliers")


@dataclass(frozen=True)
class Answer:
    name: str
    column: str
    row: Row
    earlier: Row | None
    """The nearest earlier auction that has this result."""
    split: causes.Split | None

    @property
    def value(self) -> float:
        return float(self.row[self.column])

    @property
    def range(self) -> Range | None:
        found: Range | None = self.row[f"{self.column}_range"]
        return found

    @property
    def year(self) -> int:
        return int(self.row["delivery_year"])

    @property
    def skipped(self) -> list[str]:
        """The years between the two, which lack this result."""
        return list(map(str, range(self.earlier["delivery_year"] + 1, self.year))) if self.earlier else []


@dataclass(frozen=True)
class Utility:
    name: str
    year: int
    """The year asked for, or else the latest with a premium or a cost to serve."""
    margin: Answer | None
    """As expected; as realized where the lake has no expected margin."""
    bid: Answer | None
    """The break-even bid: as expected, or as realized where the lake has no expected cost."""
    premium: Answer | None
    bridge: causes.Split | None
    """From `premium` to the expected margin of its year."""
    realized: Row | None
    """The latest of the most complete outcomes, unless it is shown as `margin` or `bid`."""
    awaits_auction: bool
    """Whether `year` has a cost to serve, but no auction price."""
    premium_lacks: list[str]
    """The input tables that lack something for the premium of `year`."""

    @property
    def answers(self) -> list[Answer]:
        return [answer for answer in (self.margin, self.bid, self.premium) if answer]

    @property
    def has_one_contract(self) -> bool:
        """Whether the margin and the bid are of the same result, so that the margin's causes hold the bid's."""
        return bool(self.margin and self.bid and self.margin.row == self.bid.row)

    @property
    def explained(self) -> list[Answer]:
        repeated = self.bid if self.has_one_contract and self.margin and self.margin.split else None
        return [answer for answer in self.answers if answer.split and answer is not repeated]

    @property
    def stand_ins(self) -> list[str]:
        """Those of all the figures that the opening shows, each once and in words."""
        rows = [*(row for answer in self.answers for row in (answer.row, answer.earlier)), self.realized]
        years: dict[str, set[int]] = {}
        for row in filter(None, rows):
            for name in wording.stand_ins(row["findings"]):
                years.setdefault(name, set()).add(row["delivery_year"])
        every = {row["delivery_year"] for row in rows if row}
        return [
            name + ("" if its == every else f" (in {', '.join(map(str, sorted(its)))})") for name, its in years.items()
        ]


def rank(row: Row) -> tuple[bool, int, int]:
    """Highest for the latest of the results that cover the most months. An outcome with a margin goes first."""
    is_outcome = row.get("view") == "realized"
    return (is_outcome and row["margin"] is not None, row.get("months", CONTRACT_MONTHS), row["delivery_year"])


def _chosen(rows: Mapping[int, Row], year: int | None) -> Row | None:
    return max(rows.values(), key=rank, default=None) if year is None else rows.get(year)


def _answer(
    name: str, column: str, rows: Mapping[int, Row], year: int | None, split: Callable[[Row, Row], causes.Split | None]
) -> Answer | None:
    rows = {each: row for each, row in rows.items() if row[column] is not None}
    if (row := _chosen(rows, year)) is None:
        return None
    earlier = rows.get(max((each for each in rows if each < row["delivery_year"]), default=0))
    return Answer(name, column, row, earlier, split(earlier, row) if earlier else None)


def _premiums(snapshot: Snapshot, found: Components) -> dict[Key, Row]:
    """With the load behind each."""
    rates = frames.read_unchecked(snapshot, "converted_rates")
    loads = {(row[0], row[1]): row[2] for row in rates.select("utility", "delivery_year", causes.LOAD).iter_rows()}
    return {key: {**row, causes.LOAD: loads.get(key)} for key, row in found.rows("premium").items()}


def read(snapshot: Snapshot, found: Components, year: int | None) -> list[Utility]:
    results = (_premiums(snapshot, found), found.rows("expected"), found.rows("realized"))
    gaps = [gap for gap in stored_findings.gaps(snapshot) if gap.finding.blocking and gap.result in _BEHIND_THE_PREMIUM]
    utilities = []
    for name in sorted({key[0] for rows in results for key in rows}):
        premiums, expected, realized = (
            {key[1]: row for key, row in rows.items() if key[0] == name} for rows in results
        )
        premium = _answer("Appendix F's premium", "premium", premiums, year, causes.of_premium)
        margin = _answer("Expected margin", "margin", expected, year, causes.of_margin)
        margin = margin or _answer("Realized margin", "margin", realized, year, causes.of_margin)
        bid = _answer("Break-even bid", "break_even_bid", expected, year, causes.of_bid)
        bid = bid or _answer("Realized break-even bid", "break_even_bid", realized, year, causes.of_bid)
        outcome = _chosen(realized, year)
        if outcome in [answer.row for answer in (margin, bid) if answer]:
            outcome = None
        if not (premium or bid):
            continue
        parting = found.partings().get((name, premium.year)) if premium else None
        bridge = causes.bridge(parting) if parting else None
        shown = year or max(answer.year for answer in (premium, bid) if answer)
        awaits_auction = bid is not None and bid.year == shown and bid.row["fp_price"] is None
        lacking = {gap.finding.kind for gap in gaps if (gap.utility, gap.year) == (name, shown)}
        lacks = [] if shown in premiums else sorted(lacking & INPUTS.keys())
        utilities.append(Utility(name, shown, margin, bid, premium, bridge, outcome, awaits_auction, lacks))
    return utilities
