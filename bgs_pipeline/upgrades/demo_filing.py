"""Format 3: the filing that the first demo put in a lake kept a contract that had ended, and lacked the new one."""

import hashlib
from pathlib import Path

from bgs_pipeline.lake import disk

_AS_WRITTEN = "f3103f1bc1c0916b2edca191b341ced7cc1949cb3205eaf7cf4b67a1a569b085"


def renew(root: Path) -> None:
    """Replace the ended contract. A file that someone has edited is theirs, and is left alone."""
    path = root / "cases" / "generated-demo-filing.toml"
    if not path.is_file():
        return
    case = path.read_bytes().replace(b"\r\n", b"\n")
    if hashlib.sha256(case).hexdigest() == _AS_WRITTEN:
        case = case.replace(b'billing_peak_share"]', b'billing_peak_share", "contracts.2023"]')
        disk.write_whole(path, case + b"\n[contracts.2026]\nprice = 105.00\ntranches = 4\n")
