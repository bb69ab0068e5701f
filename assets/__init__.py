"""Dagster only: assets, checks, partitions, jobs, schedules and the sensor. They read, call and write."""

from .definitions import defs

__all__ = ["defs"]
