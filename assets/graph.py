"""Which asset is made from which. The assets, and what Dagster is told of their staleness, both follow this."""

from bgs_pipeline import kinds, steps
from bgs_pipeline.tables import BOOK, YEARLY

YEAR_SCOPE, CASE_FILES = "year_scope", "case_files"


def cases_of(kind: str) -> str:
    return f"{kind}_cases"


KINDS = {cases_of(name): name for name in kinds.KINDS}
PARENTS: dict[str, list[str]] = {
    **{name: [YEAR_SCOPE, *steps.parents(name)] for name in YEARLY},
    **{
        key: [CASE_FILES, *kinds.kind(name).reads, *map(cases_of, kinds.kind(name).builds_on)]
        for key, name in KINDS.items()
    },
    "figures": [CASE_FILES, *KINDS],
    "bid_factors": [CASE_FILES, cases_of("bgs_filing")],
    "retail_rates": [CASE_FILES, cases_of("bgs_filing")],
    **{name: [CASE_FILES, *kinds.kind("contract").reads] for name in BOOK},
}
"""Each after its parents."""
