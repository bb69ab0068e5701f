"""A copy into the inbox that stalls for longer than the inbox waits."""

import os
from datetime import date

import pytest

from bgs_pipeline.workflows import inbox
from support import hourly, table, write
from support.data import load_csv

WHOLE = load_csv(date(2024, 7, 1), 1234.5)


def take_in(lake):
    return "\n".join(taken.summary for taken in inbox.take_in(lake))


def assert_read_whole(lake):
    assert list(hourly().values()) == [1234.5] * 24 and table("doubts").is_empty()
    assert [path.read_text() for path in (lake / "inbox" / "done").iterdir()] == [WHOLE]
    assert table("sources").filter(withdrawn=False)["rows"].to_list() == [24]
    assert not inbox.waiting(lake) and not inbox.rejected(lake) and not take_in(lake)


@pytest.mark.parametrize(("cut", "folder"), [(WHOLE.index("1234.5", 500) + 2, "done"), (20, "rejected")])
def test_a_file_that_grows_after_it_was_put_away_is_read_whole(lake, cut, folder):
    write(lake / "inbox" / "load" / "a.csv", WHOLE[:cut])
    take_in(lake)
    assert not inbox.waiting(lake)
    with (lake / "inbox" / folder / "a.csv").open("a", newline="") as file:
        file.write(WHOLE[cut:])
    for note in (lake / "inbox" / "rejected").glob("*.txt"):
        os.utime(note, (0, note.stat().st_mtime - 1))  # a file system's clock is coarse
    assert list(inbox.waiting(lake)) == [f"{folder}/a.csv"]
    assert "read again" in take_in(lake)
    assert_read_whole(lake)


def test_a_file_that_grows_while_it_is_stored_does_not_count_until_it_is_whole(lake, monkeypatch):
    path, ingest = write(lake / "inbox" / "a.csv", WHOLE[: WHOLE.index("\n", 500) + 1]), inbox.ingest

    def then_grows(*arguments, **options):
        done = ingest(*arguments, **options)
        write(path, WHOLE)
        return done

    with monkeypatch.context() as patch:
        patch.setattr(inbox, "ingest", then_grows)
        assert "still being written" in take_in(lake) and not hourly()
    take_in(lake)
    assert_read_whole(lake)


def test_a_longer_file_of_the_same_name_or_an_edited_one_is_no_stalled_copy(lake):
    for text in (WHOLE[: WHOLE.index("\n", 500) + 1], WHOLE):
        write(lake / "inbox" / "a.csv", text)
        take_in(lake)
    write(lake / "inbox" / "done" / "a.csv", WHOLE.replace("1234.5", "1234.56"))
    assert not inbox.waiting(lake)
