"""What Windows does differently, injected as faults. None of this has run on Windows itself."""

import errno
import io
import os
import sys
import tomllib
from importlib.metadata import metadata
from pathlib import Path

import pytest
import stamina

from bgs_pipeline.cli.output import emit
from bgs_pipeline.lake import disk, location
from bgs_pipeline.workflows import inbox
from support import PROJECT, hourly, table, write

IN_USE = "The process cannot access the file because it is being used by another process"


def load(hour, mwh=1500):
    return f"hour_start,utility,customer_group,mwh\n2024-07-01 {hour:02}:00,PSEG,fp,{mwh}\n"


@pytest.fixture
def held(monkeypatch):
    """Names of files that another program has open: `moving` cannot be moved or replaced, `reading` not opened."""
    names = {"moving": set(), "reading": set()}

    def refusing(real, how, paths):
        def call(*arguments, **options):
            for path in arguments[:paths]:
                if Path(path).name in names[how]:
                    raise PermissionError(errno.EACCES, IN_USE, str(path))
            return real(*arguments, **options)

        return call

    monkeypatch.setattr(Path, "open", refusing(Path.open, "reading", 1))
    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name), "moving", 2))
    with stamina.set_testing(True, attempts=3):
        yield names


@pytest.mark.parametrize("name", ["open.csv", "load/open.csv"])
def test_an_inbox_file_that_cannot_be_read_waits_and_stops_no_other(lake, held, name):
    write(lake / "inbox" / name, load(1))
    write(lake / "inbox" / "other.csv", load(2))
    held["reading"].add("open.csv")
    waits, other = sorted(inbox.take_in(lake), key=lambda taken: taken.accepted)
    assert other.accepted and not waits.rejected and "not stored yet" in waits.summary and "disk" not in waits.summary
    assert list(inbox.waiting(lake)) == [name] and not inbox.rejected(lake) and len(hourly()) == 1
    held["reading"].clear()
    assert [taken.accepted for taken in inbox.take_in(lake)] == [True] and len(hourly()) == 2


def test_a_stored_file_that_cannot_be_moved_is_not_stored_again(bgs, lake, held):
    write(lake / "inbox" / "open.csv", load(1))
    held["moving"].add("open.csv")
    (taken,) = inbox.take_in(lake)
    assert "open.csv was stored, but cannot be moved" in taken.summary and len(hourly()) == 1
    assert "stored; it moves to inbox/done/" in bgs("status").out
    bgs("withdraw", "open.csv")
    assert "already taken in" in next(inbox.take_in(lake)).summary and not hourly()
    write(lake / "inbox" / "open.csv", load(1, 1600.5))  # saved with a change
    list(inbox.take_in(lake))
    held["moving"].clear()
    list(inbox.take_in(lake))
    assert list(hourly().values()) == [1600.5] and table("load_superseded").is_empty()
    assert not inbox.waiting(lake) and (lake / "inbox" / "done" / "open.csv").exists()


def test_a_bad_file_that_cannot_be_moved_is_not_called_set_aside(lake, held):
    write(lake / "inbox" / "load" / "bad.csv", load(1, "much"))
    held["moving"].add("bad.csv")
    (taken,) = inbox.take_in(lake)
    assert taken.rejected and taken.summary.startswith("refused: ") and "was not stored" in taken.summary
    assert not list((lake / "inbox" / "rejected").iterdir())


def test_an_output_that_is_open_stays_as_it_was(bgs, held):
    write("open.xlsx", "earlier")
    held["moving"].add("open.xlsx")
    assert "open in another program" in bgs("export", "example-bill", "open.xlsx", "--force", code=1).err
    assert Path("open.xlsx").read_text() == "earlier" and not list(Path().glob(".*.tmp"))


def test_an_original_that_is_open_does_not_stop_its_file_from_going_in_again(bgs, lake, held):
    bgs("ingest", "load", write("a.csv", load(1)))
    bgs("withdraw", "a.csv")
    held["moving"].update(path.name for path in (lake / "originals").iterdir())
    bgs("ingest", "load", "a.csv")
    assert len(hourly()) == 1


def test_a_virus_scanners_moment_is_waited_out(monkeypatch):
    real, refusals = os.replace, [PermissionError(errno.EACCES, IN_USE)] * 2

    def replace(*paths):
        if refusals:
            raise refusals.pop()
        real(*paths)

    monkeypatch.setattr(os, "replace", replace)
    disk.write_whole(Path("file"), b"whole")
    assert Path("file").read_bytes() == b"whole"


@pytest.mark.skipif(sys.platform != "linux", reason="finds open files in /proc")
def test_a_run_moves_and_deletes_no_file_that_it_has_open(bgs, small_lake, held, monkeypatch):
    offences = []

    def watching(real):
        def call(*paths, **options):
            links = [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
            in_use = links + [line.split(None, 5)[-1] for line in Path("/proc/self/maps").read_text().splitlines()]
            for path in map(os.path.abspath, paths):
                if not path.endswith(".lock") and any(f"{each}/".startswith(f"{path}/") for each in in_use):
                    offences.append(path)
            return real(*paths, **options)

        return call

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, watching(getattr(os, name)))
    write(small_lake / "inbox" / "new.csv", load(1))
    write(small_lake / "inbox" / "load" / "bad.csv", load(2) + load(3, "much").splitlines()[1])
    write(small_lake / "inbox" / "open.csv", load(4))
    held["reading"].add("open.csv")
    assert "open.csv cannot be read" in bgs("nightly").out
    assert not offences and list(inbox.rejected(small_lake)) == ["bad.csv"] and table("premium").height


def test_wildcards_are_expanded_in_files_only(bgs, monkeypatch):
    monkeypatch.setattr(location, "WINDOWS", True)
    for hour, name in enumerate(["a.csv", "b.csv", "~$a.csv"]):
        write(f"in [2024]/{name}", load(hour))
    bgs("ingest", "load", "in [2024]/*.csv")
    assert len(hourly()) == 2 and "no such file" in bgs("ingest", "load", "*.xlsx", code=1).err


def test_a_drive_letter_is_not_a_kind_of_case(bgs):
    assert r"C:\x.toml: there is no such case file" in bgs("calc", r"C:\x.toml", code=1).err


def test_the_lake_as_cmd_and_powershell_name_it(monkeypatch, tmp_path):
    monkeypatch.setattr(location, "WINDOWS", True)
    monkeypatch.setenv("BGS_LAKE", '"my lake" ')
    assert location.lake_root() == tmp_path / "my lake"
    assert location.in_lake("other", "bgs demo") == '$env:BGS_LAKE = "other"; bgs demo'


def test_redirected_csv_is_utf_8_with_its_line_breaks_unchanged(monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n", write_through=True))
    emit("csv", ["name"], [["Łódź\r\nend"]])
    assert sys.stdout.buffer.getvalue().decode() == 'name\n"Łódź\r\nend"\n'


def test_no_python_is_promised_that_dagster_refuses():
    ours = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["requires-python"].split(",")
    (bound,) = (each for each in metadata("dagster")["Requires-Python"].split(",") if each.startswith("<"))
    assert bound in ours
