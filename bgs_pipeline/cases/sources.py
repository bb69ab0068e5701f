"""The files that a case was computed from."""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

from bgs_pipeline.cases.data import CaseData


class Source(NamedTuple):
    kind: str
    source_file: str
    sha256: str
    source_id: str = ""


def read_by(data: CaseData) -> Iterator[Source]:
    """The case's own files as they are now, and the lake's files that hold the months which it read."""
    for path in dict.fromkeys(data.files):
        with path.open("rb") as file:
            yield Source("case", path.name, hashlib.file_digest(file, "sha256").hexdigest())
    if data.reads:
        from bgs_pipeline.lake import ledger
        from bgs_pipeline.market.data import covering

        stored = covering(ledger.active_sources(data.snapshot), data.reads)
        yield from map(Source._make, stored.select(Source._fields).iter_rows())
