"""The findings of a workbook from an earlier release, which kept only their sentences, status and stand-ins."""

from bgs_pipeline.cases import carried
from bgs_pipeline.core.findings import Code, Finding, Findings, Status
from bgs_pipeline.core.validation import Document

_CARRIED = "provisional: the case carries over"
_SUSPECT = "suspect data in"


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
    for stand_in in map(str, saved.get("stand_ins", ())):
        setting, _, value = stand_in.partition(" = ")
        found.add(Code.STAND_IN, f"it rests on the stand-in {stand_in}", subject=setting, value=value)
    if own == texts and found.status < status:
        found.append(Finding.of_status(status, f"it was {status} when it was exported"))
    return found
