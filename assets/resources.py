"""The lake, as Dagster sees it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake.location import lake_root

FORCE = "bgs/force"
"""Tags a run that computes cases even though they are current."""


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
