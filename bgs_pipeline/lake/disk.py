"""Writing files so that a crash or a full disk leaves each one whole or absent."""

import errno
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import stamina
from filelock import FileLock, Timeout

_OWNER = "owner.lock"
_JUST_MADE_SECONDS = 60

stamina.instrumentation.set_on_retry_hooks([])  # a retry is not worth a line in the log


@stamina.retry(on=PermissionError, attempts=6, timeout=None, wait_initial=0.035, wait_jitter=0)
def patiently(action: Callable[[], object]) -> None:
    """Windows refuses to move or delete an open file, and virus scanners open every new one for a moment."""
    action()


def sync(path: Path) -> None:
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if not (path.is_dir() and error.errno in (errno.EINVAL, errno.ENOTSUP)):  # network shares cannot sync a folder
            raise
    finally:
        os.close(descriptor)


def publish(finished: Path, target: Path) -> None:
    """Move a finished file into place in one step."""
    patiently(lambda: sync(finished))
    target.parent.mkdir(parents=True, exist_ok=True)
    patiently(lambda: os.replace(finished, target))
    sync(target.parent)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `target` if the block ends well."""
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield draft
        publish(draft, target)
    except OSError as error:
        error.filename = str(target)
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(target: Path, data: bytes) -> None:
    with replacing(target) as draft:
        draft.write_bytes(data)


@contextmanager
def scratch(root: Path) -> Iterator[Path]:
    """A work folder on the lake's own disk. Folders left by killed processes are cleared first."""
    home = root / ".scratch"
    home.mkdir(exist_ok=True)
    for other in home.iterdir():
        with suppress(OSError, Timeout):
            if time.time() - other.stat().st_mtime > _JUST_MADE_SECONDS:
                with FileLock(other / _OWNER, timeout=0):
                    pass  # its owner is gone; Windows cannot delete the lock while it is held
                shutil.rmtree(other, ignore_errors=True)
    folder = home / uuid.uuid4().hex
    folder.mkdir()
    try:
        with FileLock(folder / _OWNER):
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
