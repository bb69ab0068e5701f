"""Running steps on Celery workers."""

import os
from typing import Any

import dagster as dg

from bgs_pipeline.errors import BgsError
from bgs_pipeline.settings import Cluster

try:
    import dagster_celery
    from dagster_celery.make_app import make_app
except ImportError:
    raise BgsError("[cluster] in bgs.toml needs Celery and Postgres support: pip install '.[cluster]'") from None


def _configuration(cluster: Cluster) -> dict[str, str]:
    """The address may name environment variables, which keeps a password out of the lake."""
    address = os.path.expandvars(cluster.broker)
    return {"broker": address, "backend": address if address.startswith("redis") else "rpc://"}


def celery_executor(cluster: Cluster) -> dg.ExecutorDefinition:
    executor: dg.ExecutorDefinition = dagster_celery.celery_executor.configured(_configuration(cluster), name="celery")
    return executor


def work(cluster: Cluster, name: str) -> None:
    from dagster_celery.tasks import create_task

    app: Any = make_app(_configuration(cluster))
    create_task(app)
    app.worker_main(["worker", "--queues=dagster", f"--hostname={name}@%h", "--pool=solo", "--loglevel=INFO"])
