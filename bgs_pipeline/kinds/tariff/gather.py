"""The filing whose tariff sheets a case prints, and the tariff at which another case bills."""

from bgs_pipeline.core.validation import validate
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.request import Data
from bgs_pipeline.kinds.tariff.inputs import Tariff


def gather(draft: Draft, data: Data) -> None:
    data.embed(draft, "filing", "bgs_filing")


def embed_rates(draft: Draft, data: Data, key: str, transmission_key: str) -> None:
    """`key` names a filing or a tariff. A tariff gives its filing, and whatever charges the case leaves out."""
    data.embed(draft, key, "bgs_filing", "tariff")
    if draft.get((key, "kind")) != "tariff":
        return
    tariff = Draft(f"{draft.source}: {key}", draft.document.pop(key))
    tariff.origins = {at[1:]: draft.origins.pop(at) for at in list(draft.origins) if at[0] == key and at[1:]}
    validate(Tariff, tariff.document, tariff.source)
    moves = {"filing": (key,), "transmission": (transmission_key,)} | (
        {f"ciep_{name}": ("ciep", name) for name in ("price", "ancillary", "standby_fee")}
        if isinstance(draft.get(("ciep",)), dict)
        else {}
    )
    for name, target in moves.items():
        if name in tariff.document:
            is_new = draft.get(target) is None
            draft.fill(target, tariff.document[name], tariff.origin((name,)))
            if is_new:
                draft.origins |= {(*target, *at[1:]): origin for at, origin in tariff.origins.items() if at[0] == name}
