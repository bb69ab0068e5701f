"""`bgs quickstart`, against a local mock of EIA that serves generated files."""

import socket
import tomllib
from collections import Counter
from datetime import UTC, date

import pytest

from bgs_pipeline.core.calendar import frames
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.sources import client
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import fetch, quickstart, settings_file
from bgs_pipeline.workflows.settings_file import Setting
from support import eia_files, table, write
from support.services import EASTERN, Service, local_hours


@pytest.fixture(autouse=True)
def eia(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(client, "FIRST_WAIT_SECONDS", 0.01)
    service = Service()
    service.files = eia_files.files([2021])
    monkeypatch.setitem(fetch._PUBLISHERS, "eia", (service.url, 60_000))
    yield service
    service.close()


def fill(lake, eia, utility="PSEG"):
    said = []
    return "\n".join([*quickstart.fill(lake, utility, eia.url, said.append), *said])


def test_from_nothing_to_a_realized_cost(bgs, eia):
    eia.files = eia_files.files()
    done = bgs("quickstart", "--base-url", eia.url)
    assert "skipped pjm_load_act_hr_2025.csv: EIA does not have it" in done.err
    assert "Added premium.most_missing = 0.1" in done.out
    assert "generated" not in done.out.lower()
    advice = done.out.partition("would make the result firmer")[2]
    assert all(f"bgs ingest {kind} FILE" in advice for kind in ("load", "pla", "futures", "auctions", "adders"))
    assert "auction prices for 2022 to 2024" in advice
    load = table("load")
    assert set(load["customer_group"]) == {"zone"} and load["mwh"].min() > 0

    # Of the 2022 contract, July and August 2023 and February 2024 have long gaps. From June 2024 there is no PLA,
    # because the summer before is not complete.
    hours = [hour.astimezone(EASTERN) for hour in local_hours(date(2022, 6, 1), date(2024, 6, 1))]
    cost = table("cost_to_serve").filter(utility="PSEG", delivery_year=2022, view="realized").row(0, named=True)
    assert (cost["status"], cost["months"]) == ("indicative", 21)
    lacking = eia_files.ABSENT | eia_files.ZERO_LOAD
    kept = [h for h in hours if h.date() not in lacking and f"{h:%Y-%m}" not in ("2023-07", "2023-08", "2024-02")]
    periods = dict(frames.hours(date(2022, 6, 1), date(2024, 5, 31)).select("hour_start", "period").iter_rows())

    def cell(hour):
        return hour.year, hour.month, periods[hour.astimezone(UTC)]

    # The hours that a month lacks count as the others of their period.
    due, held = Counter(map(cell, hours)), Counter(map(cell, kept))
    weights = [eia_files.load_at(hour) * due[cell(hour)] / held[cell(hour)] for hour in kept]
    energy = sum(weight * eia_files.price_at(hour) for weight, hour in zip(weights, kept, strict=True)) / sum(weights)
    assert cost["energy"] == pytest.approx(energy)
    assert cost["renewable"] == pytest.approx(15.26)
    assert f"{cost['total']:.2f}" in done.out


def test_a_rerun_resumes_and_then_changes_nothing(bgs, lake, eia):
    eia.files = eia_files.files([2021, 2022])
    eia.script = [None, *[(503, b"busy", {})] * client.ATTEMPTS]
    assert "run it again to resume" in bgs("quickstart", "--base-url", eia.url, code=1).err
    assert table("auctions").is_empty() and read_settings(lake).premium.incomplete == "stop"
    fill(lake, eia)
    before = open_lake(lake).generation, (lake / "bgs.toml").read_bytes()
    assert "Added" not in fill(lake, eia)
    assert (open_lake(lake).generation, (lake / "bgs.toml").read_bytes()) == before
    assert [path for path, _ in eia.requests].count("pjm_load_act_hr_2021.csv") == 1
    assert quickstart.years_with_data(lake, "PSEG") == [2021, 2022]


def test_without_a_network_it_points_to_the_demo_and_leaves_the_lake_empty(bgs, lake):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        error = bgs("quickstart", "--base-url", f"http://127.0.0.1:{deaf.getsockname()[1]}", code=1).err
    assert "EIA cannot be reached" in error and "bgs demo" in error
    assert table("sources").is_empty() and read_settings(lake).premium.incomplete == "stop"


@pytest.mark.parametrize(("kept", "words"), [("lmp", "no load for PSEG"), ("load", "no LMPs for PSEG")])
def test_a_service_that_lacks_a_whole_feed(bgs, eia, kept, words):
    eia.files = {name: content for name, content in eia.files.items() if kept in name}
    error = bgs("quickstart", "--base-url", eia.url, code=1).err
    assert words in error and "bgs demo" in error


def test_files_that_cannot_be_used_are_skipped_and_the_hub_stands_in(lake, eia):
    eia.files["pjm_lmp_rt_hr_zones_2021.csv"] = b"<html>This page has moved.</html>"
    eia.files["pjm_load_act_hr_2022.csv"] = eia_files.files()["pjm_load_act_hr_2022.csv"].replace(b",4050,", b",n?a,")
    said = fill(lake, eia)
    assert "skipped pjm_lmp_rt_hr_zones_2021.csv: the reply is a web page" in said
    assert "skipped pjm_load_act_hr_2022.csv" in said and "is not a number" in said
    assert read_settings(lake).utilities["PSEG"].lmp_stand_in.location == "WESTERN HUB"


def test_the_users_settings_stay_and_are_named(lake, eia):
    own = '# mine\r\n[premium] # note\r\nmost_missing = 0.02\r\n\r\n[utilities."JCP&L"]\r\npla_stand_in = "peaks"\r\n'
    write(lake / "bgs.toml", own)
    said = fill(lake, eia, "JCPL")
    assert "Left your own most_missing = 0.02" in said and 'Left your own pla_stand_in = "peaks"' in said
    lines = (lake / "bgs.toml").read_bytes().decode().splitlines(keepends=True)
    assert "".join(line for line in lines if not line.startswith(("incomplete", "load_stand_in"))) == own
    settings = read_settings(lake)
    assert (settings.premium.incomplete, settings.utilities["JCPL"].load_stand_in) == ("skip", "zone")
    assert settings.utilities["JCPL"].lmp_stand_in is None


def test_added_settings_survive_uncommenting_the_template(lake):
    open_lake(lake)
    settings_file.add_missing(lake, [Setting(("premium",), "load_years", 3, "why")])
    text = (lake / "bgs.toml").read_text().replace("# [cluster]", "[cluster]")
    assert tomllib.loads(text) == {"premium": {"load_years": 3}, "cluster": {}}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("premium = { ancillary = 2.5 }  # ¢\n", "utf-8"),
        ("premium.ancillary = 2.5  # ¢\n", "cp1252"),
        ("[premium]\nancillary = 2.5  # ¢", "utf-16"),
        ("utilities = { ACE = {} }\n[premium]  # ¢\nancillary = 2.5\n", "utf-8-sig"),
        ("[utilities.ACE]\n[premium.trade_dates]\n[utilities.RECO]\n[premium]\nancillary = 2.5  # ¢\n", "utf-8"),
    ],
)
def test_settings_are_added_however_the_file_is_written(lake, text, encoding):
    path = write(lake / "bgs.toml", text, encoding)
    wanted = [(("premium",), "load_years", 3), (("utilities", "PSEG"), "lmp_stand_in", {"location": "WESTERN HUB"})]
    settings_file.add_missing(lake, [Setting(*each, "why") for each in wanted])
    settings = read_settings(lake)
    assert (settings.premium.ancillary, settings.premium.load_years) == (2.5, 3)
    assert settings.utilities["PSEG"].lmp_stand_in.location == "WESTERN HUB" and "# ¢" in path.read_text("utf-8")


@pytest.mark.parametrize(
    ("kind", "text", "flags", "words"),
    [
        ("auctions", "utility,year,product,price\nPSEG,2021,fp,70", ["--generated"], "generated data (a.csv)"),
        ("load", "hour_start,utility,group,mwh\n2021-07-01 00:00,PSEG,fp,7", [], "your own load, PLAs or LMPs"),
        ("lmp", "hour_start,location,usd_per_mwh\n2021-07-01 00:00,PSEG,7", [], "your own load, PLAs or LMPs"),
    ],
)
def test_it_does_not_mix_with_other_data(bgs, eia, kind, text, flags, words):
    bgs("ingest", kind, write("a.csv", f"{text}\n"), *flags)
    assert words in bgs("quickstart", "--base-url", eia.url, code=1).err
    assert not eia.requests


@pytest.mark.parametrize(
    ("flags", "words"), [(["--utility", "PSGE"], "Did you mean PSEG"), (["--year", "2015"], "contracts of 2021 to")]
)
def test_bad_flags_stop_it_before_any_download(bgs, eia, flags, words):
    assert words in bgs("quickstart", "--base-url", eia.url, *flags, code=1).err
    assert not eia.requests
