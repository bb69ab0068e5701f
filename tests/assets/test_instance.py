import dagster as dg
import pytest

from bgs_pipeline.assets.observations import observe
from bgs_pipeline.assets.runtime.instance import home, open_instance
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.orchestrator import launch
from support import write


def test_a_storage_in_the_settings_stands(lake, tmp_path):
    write(home(lake) / "dagster.yaml", f"storage:\n  sqlite:\n    base_dir: {tmp_path / 'own'}\n")
    with launch.history(lake) as instance:
        instance.add_run(dg.DagsterRun("job"))
    assert (tmp_path / "own" / "history" / "runs.db").exists()


@pytest.mark.parametrize(("name", "text"), [("dagster.yaml", "storage: ["), ("history/runs.db", "not a database" * 99)])
def test_a_damaged_history_is_named(lake, name, text):
    write(home(lake) / name, text)
    with pytest.raises(BgsError, match="run history cannot be opened"):
        open_instance(lake)


def test_an_earlier_releases_materializations_do_not_hide_the_observations(computed, lake):
    key = dg.AssetKey("year_scope")
    computed.report_runless_asset_event(dg.AssetMaterialization(key, partition="2020"))
    observe(computed, lake)
    assert computed.get_latest_materialization_event(key) is None
    assert len(computed.fetch_observations(key, 10).records) == 4
