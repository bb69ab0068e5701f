"""The filing whose tariff sheets a case prints."""

from bgs_pipeline.cases.draft import Draft
from bgs_pipeline.cases.gathering.request import Data


def gather(draft: Draft, data: Data) -> None:
    data.embed(draft, "filing", "bgs_filing")
