"""The findings of an earlier release's workbook or stored result, which kept only sentences, status and stand-ins."""

from collections.abc import Iterable

from bgs_pipeline.cases import carried
from bgs_pipeline.core.findings import Code, Finding, Findings, Status
from bgs_pipeline.core.validation import Document

_CARRIED = "provisional: the case carries over"
_SUSPECT = "suspect data in"


def _stand_ins(names: Iterable[str]) -> Findings:
    found = Findings()
    for name in filter(None, names):
        setting, _, value = name.partition(" = ")
        found.add(Code.STAND_IN, f"it rests on the stand-in {name}", subject=setting, value=value)
    return found


def of_earlier_row(row: Document) -> Findings:
    """The whole note becomes one finding, with the row's status."""
    found = _stand_ins(row["stand_ins"].split("; "))
    if row["note"]:
        found.append(Finding.of_status(row["status"], row["note"].removesuffix(".")))
    return found


def earlier_findings(saved: Document) -> Findings:
    """What its marks said is left out, as the marks say it again for as long as they stand."""
    texts = list(map(str, saved["warnings"]))
    of_marks = {note for doubt in saved["case"].get(carried.DOUBTED, {}).values() for note in doubt["notes"]}
    own = [text for text in texts if text not in of_marks and not text.startswith(_CARRIED)]
    status, found = Status(saved.get("status", Status.FINAL)), Findings()
    for text in own:
        lead, _, rest = text.partition(": ")
        if lead in list(Status):
            found.append(Finding.of_status(lead, rest))
        else:
            found.add(Code.SUSPECT if text.startswith(_SUSPECT) else Code.NOTE, text)
    found += _stand_ins(map(str, saved.get("stand_ins", ())))
    if own == texts and found.status < status:
        found.append(Finding.of_status(status, f"it was {status} when it was exported"))
    return found
