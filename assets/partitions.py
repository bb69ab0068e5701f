"""The delivery years, as partitions. Only the years that the lake knows are listed, so that none reads as missing."""

from collections.abc import Iterable

import dagster as dg

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.workflows.yearly import FIRST_YEAR, LAST_YEAR

NAME = "delivery_year"
DELIVERY_YEARS = dg.DynamicPartitionsDefinition(name=NAME)
_POSSIBLE = {str(year) for year in range(FIRST_YEAR, LAST_YEAR + 1)}


def years_of(keys: Iterable[object]) -> tuple[int, ...]:
    texts = sorted(map(str, keys))
    if outside := [key for key in texts if key not in _POSSIBLE]:
        raise BgsError(
            f"{outside[0]} is not a delivery year from {FIRST_YEAR} to {LAST_YEAR}. "
            "Name it by the year in which it starts, as 2022 for 2022-23."
        )
    return tuple(map(int, texts))


def list_years(instance: dg.DagsterInstance, years: Iterable[int]) -> list[int]:
    """Add those years to the partitions, and return all that are listed.

    A range follows the order in which keys were added, so the years are kept sorted, and any other key after them.
    """
    listed = instance.get_dynamic_partitions(NAME)
    wanted = sorted({*listed, *map(str, years)}, key=lambda key: (key not in _POSSIBLE, key))
    first_out_of_place = next((index for index, key in enumerate(listed) if key != wanted[index]), len(listed))
    for key in listed[first_out_of_place:]:
        instance.delete_dynamic_partition(NAME, key)
    if wanted[first_out_of_place:]:
        instance.add_dynamic_partitions(NAME, wanted[first_out_of_place:])
    return [int(key) for key in wanted if key in _POSSIBLE]


def tags(first: int, last: int) -> dict[str, str]:
    """Return the tags that make a run cover those years."""
    if first == last:
        return {"dagster/partition": str(first)}
    span = {"dagster/asset_partition_range_start": str(first), "dagster/asset_partition_range_end": str(last)}
    return span | {"years": f"{first} to {last}"}
