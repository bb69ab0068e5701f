import polars as pl
import pytest

from bgs_pipeline.api import Case
from support import table, write


@pytest.mark.filterwarnings("ignore:the table cost_to_serve is stale")
def test_energy_is_priced_at_the_residual_aggregate_and_capacity_at_its_zone(bgs, demo_lake):
    def costs():
        figures = Case("cost:PSEG:2021").figures()
        return {part: figures.filter(figure=part)["value"].item() for part in ("energy", "capacity")}

    before, settings = costs(), demo_lake / "bgs.toml"
    dearer = table("lmp").filter(location="PSEG").with_columns(pl.col("usd_per_mwh") * 1.02)
    dearer.select("hour_start", "market", "usd_per_mwh", location=pl.lit("PSEG_RESID_AGG")).write_parquet("lmp.parquet")
    bgs("ingest", "lmp", "lmp.parquet")
    write(settings, settings.read_text() + '\n[utilities.PSEG]\nzone = "PSEG_RESID_AGG"\n')
    after = costs()
    assert after["capacity"] == before["capacity"] > 0 and after["energy"] > before["energy"]
