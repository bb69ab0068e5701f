"""The two filings or tariffs that a bill impact compares."""

from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.request import Data
from bgs_pipeline.kinds.tariff.gather import embed_rates


def gather(draft: Draft, data: Data) -> None:
    for when in ("before", "after"):
        embed_rates(draft, data, when, f"{when}_transmission")
