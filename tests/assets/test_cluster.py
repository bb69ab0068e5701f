import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bgs_pipeline.tables import BY_CASE, YEARLY
from support import PROJECT, program, table, write


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_celery_backfill_gives_the_same_tables_as_a_local_one(bgs, small_lake, tmp_path):
    pytest.importorskip("dagster_celery", reason="needs the cluster extra")
    program("redis-server")
    copy = shutil.copytree(small_lake, tmp_path / "cluster")
    environment = os.environ | {"BGS_LAKE": str(copy), "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        [PROJECT / "scripts/cluster.sh", "2020", "2022"], env=environment, capture_output=True, text=True, timeout=400
    )
    assert done.returncode == 0, done.stderr
    assert sum(map(int, re.findall(r"ran (\d+) steps", done.stdout))) > len(YEARLY)
    assert not (copy / "dagster").exists()  # its history went to Postgres
    bgs("backfill", 2020, 2022)
    assert table("premium").height == 2
    for name in (*YEARLY, *BY_CASE):
        assert table(name, copy).equals(table(name)), name


def test_a_cluster_without_shared_storage_is_refused(bgs, lake):
    assert "has no [cluster] table" in bgs("worker", code=1).err
    write(lake / "bgs.toml", '[cluster]\nbroker = "memory://"')
    assert "needs Postgres storage" in bgs("run", code=1).err
