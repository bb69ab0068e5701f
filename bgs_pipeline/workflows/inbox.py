"""Taking in the files that people drop into `inbox/`."""

import itertools
import json
import logging
import re
import stat
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock

from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.lake import disk
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.transaction import StorageError, storing
from bgs_pipeline.readers import kinds_of
from bgs_pipeline.tables import INPUTS
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows.ingest import ingest, mapping_for, withdraw
from bgs_pipeline.workflows.stalled import DONE, REASON, REJECTED, Grown, grown

QUIET_SECONDS = 5.0
"""A file counts as fully copied once it has not changed for this long."""
_UNMOVED = ".inbox-unmoved.json"
"""In the lake: the files that were stored but could not be moved, each with its size and time."""
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".download", ".filepart")


@dataclass(frozen=True)
class Taken:
    accepted: bool
    lines: list[str]
    unread: bool = False
    """It could not be opened, or was still being written, so it is neither stored nor rejected."""
    stays: bool = False
    source_id: str | None = None
    """Of the ingest, if it stored anything."""

    @property
    def rejected(self) -> bool:
        return not self.accepted and not self.unread

    @property
    def level(self) -> int:
        return logging.ERROR if self.rejected else logging.WARNING if self.stays else logging.INFO

    @property
    def summary(self) -> str:
        lead = "" if not self.rejected else "refused: " if self.stays else "set aside: "
        return lead + "\n".join(self.lines)


def _state(path: Path) -> tuple[int, float] | None:
    """A file's size and when it last changed; None if it is no file, or has just been moved away."""
    try:
        status = path.stat()
    except OSError:
        return None
    # Copying tools may backdate a file's own time, but not the time of its last change.
    return (status.st_size, max(status.st_mtime, status.st_ctime)) if stat.S_ISREG(status.st_mode) else None


def waiting(root: Path) -> dict[str, tuple[int, float]]:
    """The files in the inbox, by their path within it: their size, and when they last changed.

    One that has grown since it was put away is waiting again.
    """
    inbox, found = root / "inbox", {}
    for path in inbox.rglob("*"):
        parts = path.relative_to(inbox).parts
        hidden = any(part.startswith((".", "~$")) for part in parts) or path.name in ("Thumbs.db", "desktop.ini")
        if hidden or parts[0] in (DONE, REJECTED) or path.suffix.lower() in _UNFINISHED:
            continue
        if state := _state(path):
            found["/".join(parts)] = state
    return found | {name: state for name in grown(root) if (state := _state(inbox / name))}


def _kind(path: Path, name: str, settings: Settings, root: Path) -> str:
    """From its folder, a mapping, its content, or the first word of its name."""
    folder, mapping = name.partition("/")[0].lower(), mapping_for(settings, path.name, None)
    if said := (folder if folder in INPUTS and "/" in name else mapping.kind):
        return said
    with storing(root), disk.scratch(root) as scratch:
        kinds = kinds_of(path, name, mapping, settings, scratch)
    word = re.split(r"[^a-z]", path.name.lower())[0]
    if len(kinds) == 1:
        return kinds[0]
    if word in (kinds or INPUTS):
        return word
    could = f"it could be {' or '.join(kinds)}" if kinds else "its header does not settle what kind of data it is"
    raise BgsError(
        f"{name}: {could}. Put it in a folder named for its kind, such as inbox/load/, or give it a mapping."
    )


def _move(path: Path, folder: Path, reason: str | None = None) -> None:
    folder.mkdir(exist_ok=True)
    names = itertools.chain([path.name], (f"{number}-{path.name}" for number in itertools.count(2)))
    target = next(folder / name for name in names if not (folder / name).exists())
    note = target.with_name(target.name + REASON)
    if reason is not None:
        disk.write_whole(note, f"{reason}\n".encode(errors="replace"))
    try:
        disk.patiently(lambda: path.rename(target))
    except OSError:
        if reason is not None:
            note.unlink()
        raise


def _stamp(path: Path) -> list[int]:
    with suppress(OSError):
        status = path.stat()
        return [status.st_size, status.st_mtime_ns]
    return []


def _unmoved(root: Path) -> dict[str, list[int]]:
    """The files that are stored, and still lie in the inbox as they were."""
    with suppress(OSError, ValueError, AttributeError):
        recorded = json.loads((root / _UNMOVED).read_bytes())
        return {name: stamp for name, stamp in recorded.items() if stamp == _stamp(root / "inbox" / name)}
    return {}


def why_waiting(root: Path, name: str) -> str:
    return "stored; it moves to inbox/done/ once it is closed" if name in _unmoved(root) else "waiting to be taken in"


def _read_failure(path: Path, error: Exception) -> OSError | None:
    """What keeps the file from being read, if that is what lies behind the error."""
    for cause in (error, error.__context__):
        if isinstance(cause, OSError) and str(cause.filename) == str(path):
            return cause
    try:
        with path.open("rb") as file:
            while file.read(limits.MB):  # Windows can lock a part of a file
                pass
    except OSError as cause:
        return cause
    return None


def _take(root: Path, name: str, settings: Settings, kinds: Collection[str]) -> Taken | None:
    path, kind = root / "inbox" / name, None
    if name in _unmoved(root):  # storing it again would undo a withdrawal, or a later file's corrections
        return Taken(True, [f"{name}: already taken in by an earlier run; nothing changed."])
    try:
        if (kind := _kind(path, name, settings, root)) not in kinds:
            return None
        done = ingest(root, kind, path, label=name)
        return Taken(True, done.lines(), source_id=done.source_id if done.stored else None)
    except (BgsError, OSError) as error:
        if cause := _read_failure(path, error):
            said = (
                f"warning: {name} cannot be read ({cause.strerror or cause}), so it is not stored yet, and stays in "
                "the inbox for the next run. Close it if it is open in Excel or another program, or check its "
                "permissions."
            )
            return Taken(False, [said], unread=True, stays=True)
        if isinstance(error, StorageError | OSError):
            raise  # no fault of the file's, so it stays for the next try
        flags = " In the inbox, a mapping of bgs.toml takes the place of a flag." if " --" in str(error) else ""
        return None if kind is None and INPUTS.keys() - set(kinds) else Taken(False, [f"{error}{flags}"])


def _put_away(root: Path, name: str, taken: Taken) -> Taken:
    path, folder = root / "inbox" / name, DONE if taken.accepted else REJECTED
    try:
        _move(path, root / "inbox" / folder, None if taken.accepted else taken.lines[0])
    except OSError as error:
        with suppress(OSError):  # without the record, the ledger still knows the file by its content
            if taken.accepted:
                disk.write_whole(root / _UNMOVED, json.dumps(_unmoved(root) | {name: _stamp(path)}).encode())
        close = " Close it if it is open in Excel or another program." if isinstance(error, PermissionError) else ""
        said = (
            f"note: {name} {'was stored, but' if taken.accepted else 'was not stored, and'} cannot be moved to "
            f"inbox/{folder}/ ({error.strerror or error}).{close} The next run tries to move it again."
        )
        return Taken(taken.accepted, [*taken.lines, said], stays=True)
    with suppress(OSError):
        if (root / _UNMOVED).exists():
            disk.write_whole(root / _UNMOVED, json.dumps(_unmoved(root)).encode())
    return taken


def _bring_back(root: Path, file: Grown) -> bool:
    """Return it to the inbox, and withdraw its first part. It waits while it is open, or while its name is taken."""
    target = root / "inbox" / file.name
    if target.exists():
        return False
    try:
        target.parent.mkdir(exist_ok=True)
        file.path.rename(target)
    except OSError:
        return False
    file.path.with_name(file.path.name + REASON).unlink(missing_ok=True)
    if file.part_id:
        withdraw(root, [file.part_id])
    return True


def _take_whole(root: Path, name: str, settings: Settings, kinds: Collection[str]) -> Taken | None:
    """Take a file in and put it away, unless it changes meanwhile."""
    path = root / "inbox" / name
    before, taken, after = _state(path), _take(root, name, settings, kinds), _state(path)
    if taken is None or before is None or after is None:
        return None
    if after == before:
        return taken if taken.unread else _put_away(root, name, taken)
    if taken.source_id:
        withdraw(root, [taken.source_id])
    said = f"warning: {name} is still being written, so it is not stored yet, and stays in the inbox for the next run."
    return Taken(False, [said], unread=True, stays=True)


def take_in(root: Path, only: Collection[str] | None = None, kinds: Collection[str] = INPUTS) -> Iterator[Taken]:
    """Ingest the files that have stopped changing, oldest first. A bad one is set aside with its reason.

    Unless all `kinds` are wanted, a file stays that is of another kind, or of none that can be told.
    One that another program holds open stays too, and stops no other.
    """
    open_lake(root)
    seen = {name: state for name, state in waiting(root).items() if only is None or name in only}
    if not seen:
        return
    settings, inbox = read_settings(root), root / "inbox"
    time.sleep(min(max(QUIET_SECONDS - (time.time() - max(at for _, at in seen.values())), 0), QUIET_SECONDS))
    with storing(root), FileLock(root / ".inbox.lock"):
        still, put_away = waiting(root), grown(root)
        for name in sorted((name for name in seen if still.get(name) == seen[name]), key=lambda n: (seen[n][1], n)):
            file = put_away.get(name)
            if _state(inbox / name) != seen[name] or (file and not _bring_back(root, file)):
                continue
            if taken := _take_whole(root, file.name if file else name, settings, INPUTS if file else kinds):
                note = (
                    [f"  note: it had grown since it was moved to inbox/{name}, so it was read again."] if file else []
                )
                yield replace(taken, lines=taken.lines + note)


def rejected(root: Path) -> dict[str, str]:
    """The files that were set aside, and why."""
    reasons = sorted((root / "inbox" / REJECTED).glob(f"*{REASON}"))
    names = {path: path.name.removesuffix(REASON) for path in reasons}
    return {
        name: path.read_text("utf-8", "replace").strip()
        for path, name in names.items()
        if path.with_name(name).exists()
    }
