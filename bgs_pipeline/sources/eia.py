"""EIA's copies of PJM's hourly load and LMPs: one wide file for each year."""

import csv
from collections.abc import Iterator, Sequence

from bgs_pipeline.sources.client import Client, FetchError, NotDataError

BASE_URL = "https://www.eia.gov/electricity/wholesalemarkets/csv"
REQUESTS_PER_MINUTE = 60
FIRST_YEAR = 2021
"""The first year of EIA's hourly load."""


def download(client: Client, files: Sequence[str], year: int) -> Iterator[tuple[str, bytes]]:
    for name in (f"{file}_{year}.csv" for file in files):
        body = client.get(name)
        lines = body.decode(errors="replace").strip().splitlines()
        header = next((line for line in lines[:10] if "UTC Timestamp" in line), None)
        if header is None:
            raise NotDataError(f"the reply is a notice, not data: {client.excerpt(lines[0])}")
        columns, last = csv.reader([header, lines[-1]])
        if len(last) < len(columns) or not body.endswith(b"\n"):
            raise FetchError(f"{name} is cut off in its last row")
        yield name, body
