"""Stand-ins in words, for a reader who has never seen bgs.toml."""

from collections.abc import Iterable

from bgs_pipeline.core.findings import Finding

_WHOLE_ZONE = ("zone", "the zone's load, stored as fp")
_BY_SETTING = {
    "load_stand_in": "other load ({}), for the fixed-price load",
    "pla_stand_in": "summer peaks, for the peak load allocations",
    "pla_scale": "those peaks times {}, as the zone's load is too flat",
    "lmp_stand_in": "the prices of {}, for the zone's own",
    "trade_dates": "the futures curve of {}",
}


def _stand_in(finding: Finding) -> str:
    if finding.subject == "load_stand_in" and finding.value in _WHOLE_ZONE:
        return "the whole zone's load, for the fixed-price load"
    if finding.subject in _BY_SETTING:
        return _BY_SETTING[finding.subject].format(finding.value)
    return finding.text


def stand_ins(findings: Iterable[Finding]) -> list[str]:
    return list(dict.fromkeys(_stand_in(each) for each in findings if each.value))
