"""Driving a real Dagster instance as its daemon and its UI do."""

import json

import dagster as dg

from bgs_pipeline.assets import defs


def materialize(instance, *names, year=None, fails=False):
    """The UI's button, without the assets' checks."""
    selection = dg.AssetSelection.assets(*names).without_checks()
    result = dg.materialize(
        defs.assets,
        selection=selection,
        partition_key=year and str(year),
        resources=defs.resources,
        instance=instance,
        raise_on_error=False,
    )
    assert result.success != fails
    return result


def execute(instance, request, job_name=None):
    job = defs.resolve_job_def(request.job_name or job_name)
    if request.asset_selection is not None:
        job = job.get_subset(
            asset_selection=set(request.asset_selection), asset_check_selection=set(request.asset_check_keys)
        )
    return job.execute_in_process(request.run_config, instance, raise_on_error=False, tags=request.tags)


class Sensor:
    def __init__(self, instance, name):
        self.instance, self.definition, self.cursor = instance, defs.resolve_sensor_def(name), None

    def tick(self):
        with dg.build_sensor_context(self.instance, self.cursor, resources=defs.resources, definitions=defs) as context:
            result = self.definition.evaluate_tick(context)
        self.cursor = result.cursor
        return result.run_requests

    def run(self):
        return [execute(self.instance, request, self.definition.targets[0].job_name) for request in self.tick()]


def stale(bgs):
    rows = json.loads(bgs("status", "--format", "json").out)
    return {row["subject"]: row["detail"] for row in rows if row["topic"] == "stale"}


def page(instance, name, year=None):
    wanted = dg.AssetRecordsFilter(dg.AssetKey(name), asset_partitions=year and [str(year)])
    (record,) = instance.fetch_materializations(wanted, 1).records
    return {
        key: rows(value) if key in ("files", "preview") else value.value
        for key, value in record.asset_materialization.metadata.items()
    }


def rows(table):
    return [record.data for record in table.records]


def verdict(instance, asset, check):
    return instance.get_latest_asset_check_evaluation_record(dg.AssetCheckKey(dg.AssetKey(asset), check)).evaluation
