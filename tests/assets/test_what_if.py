import dagster as dg

from bgs_pipeline.api import Case
from bgs_pipeline.assets.what_if import what_if
from support import write

NAME = "![x](y) <b>|"


def launch(case, *changes):
    config = {"ops": {"before_and_after": {"config": {"case": case, "changes": list(changes)}}}}
    return what_if.execute_in_process(config, raise_on_error=False)


def files(lake):
    return {path: path.read_bytes() for path in lake.rglob("*") if path.is_file()}


def test_a_what_if_shows_rates_before_and_after_and_leaves_the_lake_alone(small_lake):
    write(small_lake / "cases" / "mine.toml", f'extends = "pseg-2022"\ntitle = "{NAME}"\ngenerated = true')
    stored = files(small_lake)
    result = launch("mine", "markets.PJM.capacity=329.08")
    (output,) = (event for event in result.all_events if event.is_successful_output)
    page = output.step_output_data.metadata
    rows = {record.data["figure"]: record.data for record in page.pop("before and after").records}
    row = rows[figure := "retail_rate[LPL-S,winter,peak]"]
    before = Case("pseg-2022")[figure]
    assert (row["before"], row["after"], row["change"]) == (f"{before:.4f}", "1.8225", f"{1.8225 - before:.4f}")
    assert rows["all_in_cost[less_transmission]"]["after"] == "82.53"
    assert all(isinstance(value, dg.TextMetadataValue) for value in page.values())
    assert page["case"].text == NAME and "GENERATED" in page["generated"].text
    assert any("below the off-peak rate" in value.text for value in page.values())
    assert files(small_lake) == stored and not result.get_asset_materialization_events()


def test_a_slip_fails_with_the_words_of_the_command_line():
    failure = launch("pseg-2022", "sales_tx=0.07").failure_data_for_node("before_and_after")
    assert "sales_tx: unknown key. Did you mean" in failure.user_failure_data.description
