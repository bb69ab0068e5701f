"""The two filings that a rate bridge joins."""

from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.request import Data


def gather(draft: Draft, data: Data) -> None:
    for when in ("before", "after"):
        data.embed(draft, when, "bgs_filing")
