"""Keeping to a publisher's limit on requests, which counts all feeds and commands together."""

import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

_MARGIN = 1.02
"""Requests spend unequal times on the way, so ones sent exactly at the limit can arrive above it."""


@dataclass(frozen=True)
class Pace:
    record: Path
    """Holds the time of the last request, for whichever process makes the next."""
    per_minute: float

    def wait(self) -> None:
        interval = _MARGIN * 60 / self.per_minute
        with FileLock(f"{self.record}.lock"):
            with suppress(FileNotFoundError, ValueError):
                since = time.time() - float(self.record.read_bytes())
                time.sleep(min(max(interval - since, 0), interval))  # the clock may have been put back
            self.record.write_bytes(repr(time.time()).encode())
