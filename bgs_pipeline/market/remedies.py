"""The input or the setting that would let a blocked result through."""

from collections.abc import Collection
from dataclasses import dataclass

from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.names import WESTERN_HUB
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.core.validation import dotted
from bgs_pipeline.market.history import History


@dataclass(frozen=True)
class Remedies:
    utility: str
    history: History
    settings: Settings
    groups: Collection[str]
    """The customer groups of which the lake holds this utility's load."""

    def _key(self, name: str) -> str:
        return dotted(["utilities", self.utility, name])

    @property
    def for_load(self) -> str:
        own, key, groups = self.settings.of(self.utility), self._key("load_stand_in"), sorted(self.groups)
        if self.history.load_group in groups or not groups:
            return "Ingest the load"
        if self.history.group != "fp":
            return f"Ingest the load, or name one of the groups {listed(groups)}"
        if own.load_stand_in:
            return f'Correct {key} = "{own.load_stand_in}": the lake has its load only for {listed(groups)}'
        return f'Ingest the load, or set {key} = "{"zone" if "zone" in groups else groups[0]}"'

    @property
    def for_pla(self) -> str:
        key = self._key("pla_stand_in")
        match self.history.own.pla_stand_in:
            case "load":
                return (
                    f'With {key} = "load", a year needs the load of the June to September before it. '
                    f'{self.for_load}, or raise premium.most_missing, or use "peaks"'
                )
            case "peaks":
                return f'With {key} = "peaks", a year needs the five peaks of the summer before it. Ingest them'
        return f'Ingest the PLAs, or set {key} = "load" (or "peaks", for the table of that name)'

    def _for_prices(self, series: str) -> str:
        key = self._key("lmp_stand_in")
        if series != self.history.zone.series:
            return (
                "The basis needs the prices of the curve's own location and market. "
                f"Ingest them, or a curve of the other market, or change {self._key('futures_location')}"
            )
        if self.settings.of(self.utility).lmp_stand_in:
            return f"Ingest the prices, or change the location in {key}"
        return f'Ingest the prices, or set {key} = {{ location = "{WESTERN_HUB}" }}, with the zone\'s basis'

    def for_hours(self, series: str, window_setting: str, *, skip_helps: bool) -> str:
        """For a series that lacks too many hours of the window that `window_setting` chooses."""
        if skip_helps:
            return 'Ingest what is missing, or set premium.incomplete = "skip"'
        own = {self.history.load.series: self.for_load, self.history.pla.series: self.for_pla}
        other_years = f"; or choose other years with {window_setting} = [FIRST, LAST]" if window_setting else ""
        return (own.get(series) or self._for_prices(series)) + other_years
