"""Taking in the files that people drop into `inbox/`."""

import itertools
import re
import stat
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from bgs_pipeline.config.settings import Settings
from bgs_pipeline.errors import BgsError
from bgs_pipeline.lake import disk
from bgs_pipeline.lake.opening import open_lake, read_settings
from bgs_pipeline.lake.transaction import StorageError, storing
from bgs_pipeline.readers import kinds_of
from bgs_pipeline.tables import INPUTS
from bgs_pipeline.workflows.ingest import ingest, mapping_for

QUIET_SECONDS = 5.0
"""A file counts as fully copied once it has not changed for this long."""
DONE, REJECTED = "done", "rejected"
REASON = ".reason.txt"
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".download", ".filepart")


@dataclass(frozen=True)
class Taken:
    accepted: bool
    lines: list[str]

    @property
    def summary(self) -> str:
        return "\n".join(self.lines) if self.accepted else f"set aside: {self.lines[0]}"


def _state(path: Path) -> tuple[int, float] | None:
    """A file's size and when it last changed; None if it is no file, or has just been moved away."""
    try:
        status = path.stat()
    except OSError:
        return None
    # Copying tools may backdate a file's own time, but not the time of its last change.
    return (status.st_size, max(status.st_mtime, status.st_ctime)) if stat.S_ISREG(status.st_mode) else None


def waiting(root: Path) -> dict[str, tuple[int, float]]:
    """The files in the inbox, by their path within it: their size, and when they last changed."""
    inbox, found = root / "inbox", {}
    for path in inbox.rglob("*"):
        parts = path.relative_to(inbox).parts
        hidden = any(part.startswith((".", "~$")) for part in parts) or path.name in ("Thumbs.db", "desktop.ini")
        if hidden or parts[0] in (DONE, REJECTED) or path.suffix.lower() in _UNFINISHED:
            continue
        if state := _state(path):
            found["/".join(parts)] = state
    return found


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
    if reason is not None:
        disk.write_whole(target.with_name(target.name + REASON), f"{reason}\n".encode(errors="replace"))
    path.rename(target)


def take_in(root: Path, only: Collection[str] | None = None, kinds: Collection[str] = INPUTS) -> Iterator[Taken]:
    """Ingest the files that have stopped changing, oldest first. A bad one is set aside with its reason.

    Unless all `kinds` are wanted, a file stays that is of another kind, or of none that can be told.
    """
    open_lake(root)
    seen = {name: state for name, state in waiting(root).items() if only is None or name in only}
    if not seen:
        return
    settings, inbox = read_settings(root), root / "inbox"
    time.sleep(min(max(QUIET_SECONDS - (time.time() - max(at for _, at in seen.values())), 0), QUIET_SECONDS))
    with storing(root), FileLock(root / ".inbox.lock"):
        still = waiting(root)
        for name in sorted((name for name in seen if still.get(name) == seen[name]), key=lambda n: (seen[n][1], n)):
            path, kind = inbox / name, None
            try:
                if (kind := _kind(path, name, settings, root)) not in kinds:
                    continue
                taken = Taken(True, ingest(root, kind, path, label=name).lines())
            except StorageError:
                raise  # no fault of the file's, so it stays for the next try
            except BgsError as error:
                if kind is None and INPUTS.keys() - set(kinds):
                    continue
                taken = Taken(False, [str(error)])
            if _state(path) == seen[name]:
                _move(path, inbox / (DONE if taken.accepted else REJECTED), None if taken.accepted else taken.lines[0])
                yield taken


def rejected(root: Path) -> dict[str, str]:
    """The files that were set aside, and why."""
    reasons = sorted((root / "inbox" / REJECTED).glob(f"*{REASON}"))
    names = {path: path.name.removesuffix(REASON) for path in reasons}
    return {
        name: path.read_text("utf-8", "replace").strip()
        for path, name in names.items()
        if path.with_name(name).exists()
    }
