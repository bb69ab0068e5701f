"""A what-if from the Launchpad. It reads the lake, and stores nothing in it."""

import dagster as dg
from pydantic import Field

from bgs_pipeline import cases
from bgs_pipeline.cases import Case, idle_changes
from bgs_pipeline.core import display
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.sheet import Figure

from .resources import Lake, plain_errors

_MAIN_RATES = ("retail_rate", "demand_charge", "average_price", "all_in_cost")


class WhatIf(dg.Config):
    case: str = Field(description="A case in the lake's cases/, a built-in one, or a file's full path.")
    changes: list[str] = Field(description="Each as key=value, as --set takes it: markets.PJM.capacity=270.43")


def _main_figures(case: Case) -> dict[str, Figure]:
    """A filing's rates and the two prices behind them; of any other kind, the tables that `bgs calc` shows."""
    shown = {family.name: family for table in case.sheet.tables if table.headline for family in table.families}
    names = [name for name in _MAIN_RATES if name in shown] if "retail_rate" in shown else shown
    return {figure.id: figure for name in names for figure in shown[name]}


def _row(before: Figure | None, after: Figure | None) -> dict[str, str]:
    figure = after or before
    assert figure is not None
    places = figure.decimals
    return {
        "figure": figure.id,
        "before": display.number(before.value, places) if before else "",
        "after": display.number(after.value, places) if after else "",
        "change": display.number(display.change(before.value, after.value, places), places) if before and after else "",
        "unit": figure.unit,
    }


def _table(rows: list[dict[str, str]]) -> dg.TableMetadataValue:
    """Not Markdown, in which a name could be read as a link or an image."""
    return dg.MetadataValue.table(
        [dg.TableRecord({**row}) for row in rows],
        schema=dg.TableSchema([dg.TableColumn(name) for name in ("figure", "before", "after", "change", "unit")]),
    )


@dg.op(out=dg.Out(dg.Nothing))
def before_and_after(context: dg.OpExecutionContext, config: WhatIf, lake: Lake) -> None:
    """Compute a case as it is, and with the changes."""
    with plain_errors():
        if not config.changes:
            raise BgsError("changes: list at least one, such as sales_tax=0.07.")
        changes, data = cases.parse_changes(config.changes), cases.case_data(lake.root)
        before, after = cases.load(config.case, None, data), cases.load(config.case, changes, data)
        warnings = [*idle_changes.warnings(after, changes, data), *after.warnings]
    old, new = _main_figures(before), _main_figures(after)
    texts = {
        "case": after.title,
        "changes": "; ".join(config.changes),
        "status": str(after.findings.status),
        "generated": display.GENERATED_NOTICE if before.generated or after.generated else "",
        "warnings": str(len(warnings)),
    }
    context.add_output_metadata(
        {name: dg.MetadataValue.text(text) for name, text in texts.items() if text}
        | {"before and after": _table([_row(old.get(name), new.get(name)) for name in new | old])}
        | {f"warning {number}": dg.MetadataValue.text(text) for number, text in enumerate(warnings, 1)}
    )


_EXAMPLE = {"case": "pseg-2022", "changes": ["markets.PJM.capacity=270.43"]}


@dg.job(
    executor_def=dg.in_process_executor,
    resource_defs={"lake": Lake(), "io_manager": dg.mem_io_manager},
    config={"ops": {before_and_after.name: {"config": _EXAMPLE}}},
)
def what_if() -> None:
    """Show a case's main rates before and after some changes. Give both in the Launchpad. No table changes."""
    before_and_after()
