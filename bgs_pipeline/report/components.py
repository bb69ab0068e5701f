"""The premium and the cost to serve side by side, in the form of Appendix F's Table 6-2."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from bgs_pipeline.core import display
from bgs_pipeline.core.findings import Code, Finding, Findings
from bgs_pipeline.kinds.auction.quantities import Key, Row
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.report import ranges
from bgs_pipeline.workflows.stored_findings import with_findings

_COST_LINES = {
    "energy": "Energy",
    "capacity": "Capacity",
    "transmission": "Transmission in the price",
    "ancillary": "Ancillary services",
    "renewable": "Renewable standard",
    "other": "Other adders",
    "total": "Total cost to serve",
    "true_up": "Capacity true-up",
    "transmission_deduction": "Transmission taken off the price",
    "break_even_bid": "Break-even bid: total less true-up",
    "break_even_bid_low": "  low end of its range",
    "break_even_bid_high": "  high end of its range",
    "fp_price": "Fixed price",
    "margin": "Margin",
    "margin_low": "  low end of its range",
    "margin_high": "  high end of its range",
    "months": "Months covered",
}
_LINES = {
    "premium": {
        "fp_price": "Fixed price",
        "true_up": "plus capacity true-up",
        "expected_lmp": "less expected LMP",
        "ancillary": "less ancillary services",
        "transmission": "less converted transmission",
        "converted_ciep": "less converted CIEP price",
        "premium": "Premium",
        "premium_low": "  low end of its range",
        "premium_high": "  high end of its range",
        "premium_percent": "Premium, % of the fixed price",
    },
    "expected": _COST_LINES,
    "realized": _COST_LINES,
    "supply": {"supply_cost": "Mean price of the last three auctions"},
}
TITLES = {
    "premium": "Premium, by the method of Appendix F",
    "expected": "Cost to serve, as expected",
    "realized": "Cost to serve, as realized",
    "supply": "Supply cost that customers pay",
}
_UNITS = {"premium_percent": ("%", 1), "months": ("months", 0)}


@dataclass(frozen=True)
class Line:
    component: str
    label: str
    unit: str
    values: list[float | None]
    decimals: int

    @property
    def texts(self) -> list[str]:
        return ["" if value is None else display.number(value, self.decimals) for value in self.values]


@dataclass(frozen=True)
class Section:
    name: str
    rows: dict[Key, Row]

    @property
    def title(self) -> str:
        return TITLES[self.name]

    def lines(self, keys: Sequence[Key]) -> list[Line]:
        """A line for each component, with a value for each utility and auction. An empty range has no lines."""
        found = []
        for component, label in _LINES[self.name].items():
            unit, decimals = _UNITS.get(component, ("$/MWh", 2))
            values = [self.rows[key][component] if key in self.rows else None for key in keys]
            is_empty_range = component.endswith(("_low", "_high")) and all(value is None for value in values)
            if not is_empty_range and (any(values) or component != "transmission_deduction"):
                found.append(Line(component, label, unit, values, decimals))
        return found

    def statuses(self, keys: Sequence[Key]) -> list[str]:
        return [self.rows[key]["status"] if key in self.rows else "" for key in keys]


def _ledger_weights(premium: Row, cost: Row) -> float:
    """What the margin gains on the three parts that both methods price alike, but weigh differently.

    The ledger takes each month's own hours and the load as settled, where Appendix F takes a mean year and its D.
    """
    energy = premium["expected_lmp"] - cost["energy"]
    transmission = (premium["transmission"] or 0.0) - cost["transmission"]
    return float(energy + transmission + (cost["true_up"] - premium["true_up"]))


@dataclass(frozen=True)
class Components:
    sections: list[Section]
    """Only those that have a row."""
    suspicions: list[str]
    """Why any result of those years is suspect."""

    @property
    def keys(self) -> list[Key]:
        return sorted({key for section in self.sections for key in section.rows})

    def rows(self, name: str) -> dict[Key, Row]:
        return next((section.rows for section in self.sections if section.name == name), {})

    def all_rows(self) -> list[Row]:
        return [row for section in self.sections for row in section.rows.values()]

    @property
    def generated(self) -> bool:
        return any(row["generated"] for row in self.all_rows())

    def stand_ins(self) -> dict[str, list[str]]:
        """By utility, every stand-in that any of its results uses."""
        found: dict[str, dict[str, None]] = {}
        for row in self.all_rows():
            for each in row["findings"]:
                if not each.value:
                    continue
                once = f"{each.setting} of {row['delivery_year']}" if each.subject == "trade_dates" else each.setting
                found.setdefault(row["utility"], {})[once] = None
        return {utility: list(names) for utility, names in sorted(found.items())}

    def partings(self) -> dict[Key, dict[str, Any]]:
        """Where both exist: the expected margin less the premium, and the three choices of method that make it up."""
        found = {}
        for key in sorted(self.rows("premium").keys() & self.rows("expected").keys()):
            premium, cost = self.rows("premium")[key], self.rows("expected")[key]
            if cost["margin"] is not None:
                found[key] = {
                    "premium": premium["premium"],
                    "margin": cost["margin"],
                    "difference": cost["margin"] - premium["premium"],
                    "ciep_over_capacity": premium["converted_ciep"] - cost["capacity"],
                    "adders_over_allowance": cost["ancillary"]
                    + cost["renewable"]
                    + cost["other"]
                    - premium["ancillary"],
                    "ledger_weights": _ledger_weights(premium, cost),
                }
        return found


def read(snapshot: Snapshot, years: Sequence[int] | None = None, utility: str | None = None) -> Components:
    def wanted(table: str) -> pl.DataFrame:
        rows = frames.read_unchecked(snapshot, table)
        rows = rows if years is None else rows.filter(pl.col("delivery_year").is_in(years))
        return rows if utility is None else rows.filter(utility=utility)

    def rows_of(table: str) -> list[Row]:
        return with_findings(snapshot, table, wanted(table))

    costs, premiums, cost_range = rows_of("cost_to_serve"), rows_of("premium"), wanted("cost_range")
    tables = {
        "expected": [row for row in costs if row["view"] == "expected"],
        "realized": [row for row in costs if row["view"] == "realized"],
        "premium": [
            {**row, "transmission": row["converted_transmission"] if row["transmission_in_price"] else None}
            for row in premiums
        ],
        "supply": rows_of("supply_cost"),
    }
    sections = [
        Section(name, {(row["utility"], row["delivery_year"]): ranges.beside(row, cost_range) for row in rows})
        for name, rows in tables.items()
        if rows
    ]
    stored = wanted("findings").filter(pl.col("delivery_year").is_not_null(), code=Code.SUSPECT.value)
    shown = (row["findings"] for rows in tables.values() for row in rows)
    findings = Findings.of(map(Finding.from_row, stored.iter_rows(named=True)), *shown)
    return Components(sections, list(dict.fromkeys(each.sentence for each in findings if each.code == Code.SUSPECT)))
