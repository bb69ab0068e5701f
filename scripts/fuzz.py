"""Feeds damaged files to the readers, and reports every crash and hang. See docs/development.md."""

import argparse
import io
import multiprocessing
import random
import re
import sys
import tempfile
import time
import traceback
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

SAMPLES = Path(__file__).parents[1] / "tests" / "readers"
CASE = "case"
SUFFIXES = (".csv", ".dat", ".txt", ".xlsx", ".xls", ".parquet", ".zip", ".gz")
FLAGS = [{}, {"utility": "PSEG", "group": "fp"}, {"utility": "PSEG"}, {"location": "PSEG"}]
MORE_FLAGS = [
    {"unit": "kwh"},
    {"unit": "cents/kwh"},
    {"hours": "ending"},
    {"timezone": "utc"},
    {"decimal": "comma"},
    {"date_order": "dmy"},
    {"hour_25": "last"},
    {"zeros": "missing"},
    {"negative": "keep"},
    {"trade_date": "2026-02-03"},
]
CELLS = [
    text.encode()
    for text in (
        "| |0|-1|25|1e999|1e-320|nan|-inf|99999999999999999999999|1,5|(3)|$|%|#N/A|TRUE|\"|'|{}|[|\\|\0|²|٣|é|=A1|"
        "0000-00-00|0001-01-01|9999-12-31 24:00|2024-02-30|2024-03-10 02:00|2024-11-03 01:00|2024-07-01T00:00+99:00|"
        "13/13/2024|12:00 AM|25:61|Q5-26|Cal 99|Dec-Jan 00|2025/26|kW|$/MW-day|(000s)|Total|PSEG|HE25|Date|"
        + "9"
        * 5000
    ).split("|")
]
SEPARATOR = re.compile(rb"([,;|\t])")
XML_VALUE = re.compile(rb'(?<=>)[^<>]+(?=</)|(?<==")[^"]*(?=")')
XML_ELEMENT = re.compile(rb"<(c|row|si|sheet) ?[^>]*?(/>|>.*?</\1>)")
XML_VALUES = [b"A1:XFD1048576", b"XFD1048576", b"1048576", b"99999999999", b"s", b"b", b"e", b"d", b"[[]]", b"[-9]"]


def mutate_bytes(data: bytes, chance: random.Random) -> bytes:
    at = chance.randrange(len(data) + 1)
    end = at + chance.choice([1, 1, 4, 100])
    middle = chance.choice([b"", chance.randbytes(end - at), data[at:end] * 20, chance.choice(CELLS)])
    return data[:at] if chance.random() < 0.15 else data[:at] + middle + data[end:]


def mutate_table(data: bytes, chance: random.Random) -> bytes:
    rows = [SEPARATOR.split(line) for line in data.splitlines() or [b""]]
    at = chance.randrange(min(len(rows), chance.choice([1, 5, len(rows)])))
    column, cell = chance.randrange(0, len(rows[at]), 2), chance.choice([*CELLS, *chance.choice(rows)[::2]])
    match chance.randrange(9):
        case 0 | 1:
            rows[at][column] = cell
        case 2:
            rows[at][column] += b" " + cell
        case 3:
            rows[at + 1 :] = [[*row[:column], cell, *row[column + 1 :]] for row in rows[at + 1 :]]
        case 4:
            rows = [row[:column] + row[column + 2 :] for row in rows]
        case 5:
            rows = [row[: column + 2] + row[column:] for row in rows]
        case 6:
            rows.insert(at, chance.choice([[cell], chance.choice(rows)]))
        case 7:
            del rows[at : at + chance.choice([1, len(rows)])]
        case 8:
            rows[at:] = chance.sample(rows[at:], len(rows) - at)
    return chance.choice([b"\n", b"\n", b"\r\n"]).join([*map(b"".join, rows), b""])


def mutate_xml(data: bytes, chance: random.Random) -> bytes:
    pattern = chance.choice([XML_VALUE, XML_VALUE, XML_ELEMENT])
    if not (found := list(pattern.finditer(data))):
        return data
    old, other = chance.choice(found), chance.choice(found)[0]
    new = chance.choice([*CELLS, *XML_VALUES, *[other] * 20] if pattern is XML_VALUE else [b"", other, old[0] * 2])
    return data[: old.start()] + new + data[old.end() :]


def mutate(data: bytes, chance: random.Random) -> bytes:
    if chance.random() < 0.1:
        return mutate_bytes(data, chance)
    if not data.startswith(b"PK"):
        return mutate_table(data, chance)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
    except Exception:  # an earlier mutation broke the archive
        return data
    names = list(parts)
    (name,) = chance.choices(names, [8 if re.search("sheet|Strings", name) else 1 for name in names])
    parts[name] = (mutate_xml if parts[name].startswith(b"<") else mutate_table)(parts[name], chance)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


def serve(pipe: Connection, lake: Path) -> None:
    """Answers each request with how the read ended, and for a crash the traceback."""
    from bgs_pipeline import cases
    from bgs_pipeline.core.errors import BgsError
    from bgs_pipeline.core.settings import ReadOptions
    from bgs_pipeline.workflows.ingest import ingest

    pipe.send(None)
    while True:
        try:
            path, kind, flags = pipe.recv()
        except EOFError:
            return
        try:
            if kind == CASE:
                cases.load(path, data=cases.case_data(lake))
            else:
                ingest(lake, kind, path, ReadOptions(**flags), dry_run=True).lines(dry_run=True)
            pipe.send(("read", ""))
        except BgsError:
            pipe.send(("refused", ""))
        except BaseException as error:  # a panic in Polars is no Exception
            own = [frame for frame in traceback.extract_tb(error.__traceback__) if "bgs_pipeline" in frame.filename]
            place = f" at {Path(own[-1].filename).name}:{own[-1].lineno}" if own else ""
            pipe.send((type(error).__name__ + place, traceback.format_exc()))


class Reader:
    """The readers in one lasting process, which can be stopped even inside native code."""

    def __init__(self, lake: Path, seconds: float) -> None:
        self._lake, self._seconds = lake, seconds
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=serve, args=(theirs, self._lake), daemon=True)
        self._process.start()
        theirs.close()
        self._pipe.recv()

    def read(self, path: Path, kind: str, flags: dict[str, str]) -> tuple[str, str]:
        self._pipe.send((path, kind, flags))
        outcome = "hang", f"no answer in {self._seconds:g} seconds"
        try:
            if self._pipe.poll(self._seconds):
                return self._pipe.recv()
        except (EOFError, ConnectionError):
            outcome = "died", "the process ended"
        self._process.kill()
        self._start()
        return outcome


def samples(folders: list[Path], work: Path) -> Iterator[Path]:
    import polars as pl

    from bgs_pipeline.api import Case

    for name in ("example-filing", "example-premium", "example-bill"):
        Case(name).export(work / f"{name}.xlsx")
    pl.read_csv(SAMPLES / "generated" / "data_miner_load.csv").write_parquet(work / "load.parquet")
    for folder in (work, SAMPLES, SAMPLES.parents[1] / "bgs_pipeline" / "facts", *folders):
        yield from sorted(path for path in folder.rglob("*") if path.suffix in SUFFIXES)


def best_request(reader: Reader, sample: Path, kinds: list[str]) -> tuple[str, dict[str, str]] | None:
    """The kind and flags with which the unharmed sample is read, so that its mutants get past the first checks."""
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(sample) as archive:
        if b'name="Case"' in archive.read("xl/workbook.xml"):
            return CASE, {}
    requests = ((kind, flags) for flags in FLAGS[:2] for kind in kinds)
    return next((request for request in requests if reader.read(sample, *request)[0] == "read"), None)


def main() -> int:
    from bgs_pipeline.tables import INPUTS

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="more sample files")
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=20, help="one file's time limit")
    parser.add_argument("--out", type=Path, default=Path("fuzz-findings"))
    options = parser.parse_args()
    outcomes: Counter[str] = Counter()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        work, kinds, known = Path(folder), list(INPUTS), {}
        files, reader = list(samples(options.folders, work)), Reader(work / "lake", options.seconds)
        end = time.monotonic() + 60 * options.minutes
        while time.monotonic() < end:
            name = f"{options.seed}-{outcomes.total()}"
            chance = random.Random(name)
            sample = chance.choice(files)
            if sample not in known:
                known[sample] = best_request(reader, sample, kinds)
            kind, flags = known[sample] or (chance.choice(kinds), chance.choice(FLAGS))
            if kind != CASE and chance.random() < 0.25:
                kind, flags = chance.choice([kind, kind, chance.choice(kinds)]), flags | chance.choice(MORE_FLAGS)
            data = sample.read_bytes()
            for _ in range(chance.choice([1, 1, 2, 4])):
                data = mutate(data, chance)
            (mutant := work / f"mutant{sample.suffix}").write_bytes(data)
            outcome, details = reader.read(mutant, kind, flags)
            outcomes[outcome] += 1
            if details and (outcomes[outcome] == 1 or outcome in ("hang", "died")):
                options.out.mkdir(parents=True, exist_ok=True)
                (saved := options.out / f"{name}-{sample.name}").write_bytes(data)
                said = "".join(f" --{flag.replace('_', '-')} {value}" for flag, value in flags.items())
                command = f"bgs calc {saved}" if kind == CASE else f"bgs ingest {kind} {saved} --dry-run{said}"
                (options.out / f"{name}.log").write_text(f"{command}\n{details}", "utf-8", "replace")
                print(f"{outcome}: {command}", flush=True)
    print(f"{outcomes.total():,} files from {len(files)} samples:", dict(outcomes.most_common()))
    return int(bool(outcomes.keys() - {"read", "refused"}))


if __name__ == "__main__":
    sys.exit(main())
