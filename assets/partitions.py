"""The delivery years, as partitions. Only the years that the lake knows are listed, so that none reads as missing."""

from collections.abc import Iterable, Sequence
from typing import Any

import dagster as dg

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.workflows.yearly import FIRST_YEAR, LAST_YEAR

NAME = "delivery_year"
_POSSIBLE = [str(year) for year in range(FIRST_YEAR, LAST_YEAR + 1)]


class _DeliveryYears(dg.DynamicPartitionsDefinition):
    """A program may ask for any possible year, whether or not it is listed yet."""

    def has_partition_key(self, partition_key: str, *_: Any, **__: Any) -> bool:
        return partition_key in _POSSIBLE

    def filter_valid_partition_keys(self, partition_keys: set[str]) -> set[str]:
        return partition_keys.intersection(_POSSIBLE)

    def get_partition_keys_in_range(self, partition_key_range: dg.PartitionKeyRange) -> Sequence[str]:
        first, last = partition_key_range
        listed = set() if first == last else set(self.get_partition_keys())
        between = [key for key in _POSSIBLE if first <= key <= last]
        return [key for key in between if key in listed] if {first, last} <= listed else between


DELIVERY_YEARS = _DeliveryYears(name=NAME)


def years_of(keys: Iterable[object]) -> list[int]:
    texts = sorted(map(str, keys))
    if outside := [key for key in texts if key not in _POSSIBLE]:
        raise BgsError(f"{outside[0]} is not a delivery year from {FIRST_YEAR} to {LAST_YEAR}.")
    return list(map(int, texts))


def list_years(instance: dg.DagsterInstance, years: Iterable[int]) -> None:
    """Dagster keeps partitions in the order in which they were added, so later years make way for an earlier one."""
    listed = instance.get_dynamic_partitions(NAME)
    wanted = sorted({*listed, *map(str, years)})
    first_out_of_place = next((index for index, key in enumerate(listed) if key != wanted[index]), len(listed))
    for key in listed[first_out_of_place:]:
        instance.delete_dynamic_partition(NAME, key)
    if wanted[first_out_of_place:]:
        instance.add_dynamic_partitions(NAME, wanted[first_out_of_place:])


def tags(first: int, last: int) -> dict[str, str]:
    """What makes a run cover those years."""
    if first == last:
        return {"dagster/partition": str(first)}
    span = {"dagster/asset_partition_range_start": str(first), "dagster/asset_partition_range_end": str(last)}
    return span | {"years": f"{first} to {last}"}
