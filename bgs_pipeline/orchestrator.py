"""The way in to the Dagster code, which the repository keeps in `assets/` and the package ships as `.assets`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from assets.runtime import launch, servers
else:
    from bgs_pipeline.assets.runtime import launch, servers

__all__ = ["launch", "servers"]
