"""NYISO's hourly zonal LBMPs: one zip of daily files for each month."""

from collections.abc import Iterator
from datetime import date

from bgs_pipeline.sources.client import Client, FetchError

BASE_URL = "https://mis.nyiso.com/public/csv"
REQUESTS_PER_MINUTE = 60


def download(client: Client, report: str, month: date) -> Iterator[tuple[str, bytes]]:
    name = f"{month:%Y%m}01{report}_zone_csv.zip"
    body = client.get(f"{report}/{name}")
    if not body.startswith(b"PK"):
        raise FetchError(f"the reply is not a zip file: {client.excerpt(body.decode(errors='replace'))}")
    yield name, body
