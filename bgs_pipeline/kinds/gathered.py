"""What a kind took from the lake: a case's inputs, with their origins, findings and unknowns."""

from dataclasses import dataclass, field
from typing import Any

from bgs_pipeline.core.findings import Findings
from bgs_pipeline.core.validation import Document, Key
from bgs_pipeline.kinds.draft import Draft, Origin
from bgs_pipeline.market.parts import Part, Unknown


@dataclass
class Gathered:
    inputs: Document = field(default_factory=dict)
    origins: dict[Key, str] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)
    unknowns: list[Unknown] = field(default_factory=list)

    def take(self, key: str | None, part: Part[Any], *, optional: bool = False) -> None:
        """Put the part under a key of the case. With no key, the part is a table of such keys."""
        if part.value is not None:
            values = part.value if key is None else {key: part.value}
            for name in (name for name, value in values.items() if value != {}):
                self.inputs[name], self.origins[name,] = values[name], part.origin
            under = () if key is None else (key,)
            for place, source in part.sources.items():
                self.origins[*under, *place] = f"{part.origin} ({source})" if part.origin else source
            self.unknowns += part.unknowns
        if part.value is not None or not optional:
            self.findings += part.findings

    def fill(self, draft: Draft) -> None:
        """Supply what the case leaves out. Whatever it gives itself stays, with its own origin."""
        taken = Origin("the lake")
        for name, value in self.inputs.items():
            draft.fill((name,), value, taken)
        for key in [key for key, origin in draft.origins.items() if origin is taken]:
            nearest = max((at for at in self.origins if key[: len(at)] == at), key=len, default=None)
            below = {at: text for at, text in self.origins.items() if at[: len(key)] == key}
            for at, text in ({key: self.origins[nearest]} | below if nearest else below).items():
                draft.origins[at] = Origin(f"the lake: {text}", is_lake=True)
        draft.findings += self.findings
