"""The two filings that a bill impact compares."""

from bgs_pipeline.cases.draft import Draft
from bgs_pipeline.cases.gathering.request import Data


def gather(draft: Draft, data: Data) -> None:
    data.embed(draft, "before", "bgs_filing")
    data.embed(draft, "after", "bgs_filing")
