"""The way in to the Dagster code, which the repository keeps in `assets/` and the package ships as `.assets`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from assets import launch, nightly, servers
else:
    from bgs_pipeline.assets import launch, nightly, servers

__all__ = ["launch", "nightly", "servers"]
