"""The lake's computed cases, as the report finds them."""

import math

import polars as pl

from bgs_pipeline import cases
from bgs_pipeline.cases import Case
from bgs_pipeline.cases.files import cases_in
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.names import canonical
from bgs_pipeline.kinds.auction.quantities import Row
from bgs_pipeline.kinds.draft import BUILT_IN
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.workflows.cases import EXAMPLE
from bgs_pipeline.workflows.stored_findings import with_findings


def is_example(built_in: str) -> bool:
    """Whether a built-in case is invented, or a variant that keeps a print's slips."""
    return built_in.startswith(EXAMPLE) or built_in.endswith("-as-filed")


class StoredCases:
    """One is computed again only for what the tables do not hold."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.own = cases_in(snapshot.root / "cases")
        self._paths = cases_in(BUILT_IN) | self.own
        self._figures, self._rates = (frames.read_unchecked(snapshot, table) for table in ("figures", "retail_rates"))
        about = self._figures.drop("figure", "value", "unit", "label").unique("case_name").sort("case_name")
        self.marks = {row["case_name"]: row for row in with_findings(snapshot, "figures", about)}
        filings = self._rates.select("case_name", "utility", "delivery_year").unique().sort("case_name")
        self.filings = [
            row | {"utility": canonical("utility", row["utility"])}
            for row in filings.to_dicts()
            if row["case_name"] in self._paths and row["case_name"] in self.marks
        ]
        self._data = cases.case_data(snapshot.root)
        self._data.pin(snapshot, read_settings(snapshot.root))

    def load(self, name: str) -> Case:
        """The case, provided that it still gives the stored figures, which the rest of the page shows."""
        case = cases.load(self._paths[name], data=self._data)
        stored = dict(self._figures.filter(case_name=name).select("figure", "value").iter_rows())
        now = case.sheet.figures
        shared = stored.keys() & now.keys()
        if not shared or not all(math.isclose(stored[key], now[key].value, abs_tol=1e-9) for key in shared):
            raise BgsError(f"{name} has changed since the last run. Run `bgs run`.")
        return case

    def earlier(self, filing: Row) -> list[Row]:
        """The utility's filings of the nearest earlier year: the lake's own, or else last year's built-in one."""
        year = filing["delivery_year"]
        ranked: dict[tuple[int, bool], list[Row]] = {}
        for each in self.filings:
            name, its_year = each["case_name"], int(each["delivery_year"])
            counts = its_year < year if name in self.own else its_year == year - 1 and not is_example(name)
            if counts and each["utility"] == filing["utility"]:
                ranked.setdefault((its_year, name in self.own), []).append(each)
        return ranked[max(ranked)] if ranked else []

    def classes(self, name: str) -> list[str]:
        return self._rates.filter(case_name=name)["class"].unique(maintain_order=True).to_list()

    def rates_of(self, name: str, rate_class: str) -> dict[tuple[str, str], float]:
        rows = self._rates.filter(pl.col("class") == rate_class, case_name=name).sort("season", "period")
        return {(row["season"], row["period"]): row["retail_rate_with_tax"] for row in rows.iter_rows(named=True)}
