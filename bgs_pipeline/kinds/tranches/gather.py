"""A product's peak load share from the lake."""

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import Month
from bgs_pipeline.core.errors import BgsError, MissingDataError
from bgs_pipeline.core.validation import Day, Strict, dotted, validate
from bgs_pipeline.kinds.draft import Draft, Origin
from bgs_pipeline.kinds.kind import Name
from bgs_pipeline.kinds.request import Data


class _Lake(Strict):
    utility: Name
    group: Name
    on: Day


def gather(draft: Draft, data: Data) -> None:
    products = draft.document.get("products")
    for name, product in products.items() if isinstance(products, dict) else ():
        if not isinstance(product, dict) or "lake" not in product:
            continue
        key = ("products", name, "peak_load_share")
        where = f"{draft.source}: {dotted(['products', name, 'lake'])}"
        lake = validate(_Lake, product.pop("lake"), where)
        if key[-1] in product:
            if draft.origin(key).text == "--set":
                continue
            raise BgsError(f"{where}: the product has a peak_load_share too. Remove one of them.")
        utility, group = names.canonical("utility", lake.utility), names.canonical("customer_group", lake.group)
        rows = data.table("pla", Month.of(lake.on), Month.of(lake.on))
        found = rows.filter(utility=utility, customer_group=group, date=lake.on)["capacity_mw"].drop_nulls()
        about = f"pla of {utility} {group} on {lake.on}"
        if found.is_empty():
            raise MissingDataError(f"{where}: there is no capacity {about}. Ingest it, or choose another day.")
        draft.set(key, found[0], Origin(f"the lake: {about}"))
        draft.findings += data.doubts().on_days("pla", f"{utility} {group}", [lake.on])
