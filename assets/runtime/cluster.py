"""Running steps on Celery workers."""

from typing import Any

import dagster as dg

from bgs_pipeline.core.errors import BgsError

try:
    import dagster_celery
    from dagster_celery.make_app import make_app
except ImportError:
    raise BgsError("a cluster needs Celery and Postgres support: pip install '.[cluster]'") from None


def _configuration(address: str) -> dict[str, str]:
    return {"broker": address, "backend": address if address.startswith("redis") else "rpc://"}


def celery_executor(address: str) -> dg.ExecutorDefinition:
    executor: dg.ExecutorDefinition = dagster_celery.celery_executor.configured(_configuration(address), name="celery")
    return executor


def work(address: str, name: str) -> None:
    from dagster_celery.tasks import create_task

    app: Any = make_app(_configuration(address))
    create_task(app)
    app.worker_main(["worker", "--queues=dagster", f"--hostname={name}@%h", "--pool=solo", "--loglevel=INFO"])
