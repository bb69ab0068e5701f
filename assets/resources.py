"""The lake and the delivery years, as Dagster sees them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg

from bgs_pipeline.errors import BgsError
from bgs_pipeline.lake.location import lake_root
from bgs_pipeline.workflows.yearly import FIRST_YEAR, LAST_YEAR

# Not time windows: with those, Dagster logs every year of a backfill against each unpartitioned asset too,
# which doubles its time.
DELIVERY_YEARS = dg.StaticPartitionsDefinition([str(year) for year in range(FIRST_YEAR, LAST_YEAR + 1)])
INBOX_TAKEN = "bgs/inbox_taken"
"""Tags a run whose years were chosen after the inbox was taken in. Later files wait for the next one."""


class Lake(dg.ConfigurableResource[None]):
    """The lake's folder. Left empty, it is the one in BGS_LAKE, else ./data_lake."""

    folder: str = ""

    @property
    def root(self) -> Path:
        return lake_root(self.folder)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Fail a step with the message that the command line would print."""
    try:
        yield
    except BgsError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
