import json
import ssl
import subprocess
import time
from datetime import UTC, date, datetime, timedelta

import pytest

from bgs_pipeline.core.calendar import frames, today
from bgs_pipeline.orchestrator import launch
from bgs_pipeline.sources import client, pjm
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import fetch as fetching
from bgs_pipeline.workflows import inbox
from support import hourly, program, table, write
from support.data import load_csv
from support.services import EASTERN, KEY, Service, hours, value_at


@pytest.fixture
def service(monkeypatch):
    monkeypatch.setenv("PJM_API_KEY", KEY)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(client, "FIRST_WAIT_SECONDS", 0.01)
    running = Service()
    yield running
    running.close()


@pytest.fixture
def fetch(bgs, service):
    def run(source, start, end, *more, code=0, pace=60_000):
        return bgs(
            "fetch",
            source,
            "--start",
            start,
            "--end",
            end,
            "--base-url",
            service.url,
            "--requests-per-minute",
            pace,
            *more,
            code=code,
        )

    return run


def expected(first, last, times=1):
    return {hour: value_at(hour) * times for hour in frames.hours(first, last)["hour_start"]}


def test_archived_requests_are_split_at_the_utc_new_year_and_paged(fetch, service):
    service.page_rows = 100
    first, last = date(2022, 12, 30), date(2023, 1, 2)
    fetch("pjm-rt", first, last)
    assert set(table("lmp")["location"]) == {"PSEG", "JCPL", "AECO", "RECO", "WESTERN HUB"}
    for location in ("PSEG", "WESTERN HUB"):
        assert (
            hourly("lmp", location=location, market="rt") == expected(first, last) and len(expected(first, last)) == 96
        )


def test_a_range_across_the_archives_edge(fetch):
    first, last = (today() - timedelta(days=days) for days in (733, 729))
    fetch("pjm-da", first, last, "--only", "DOM")
    assert hourly("lmp", market="da") == expected(first, last)


def test_metered_load_sums_areas_and_keeps_to_the_pace(fetch, service):
    service.shortest_interval, service.page_rows, day = 0.1, 60, date(2024, 11, 3)
    fetch("pjm-load", day, day, pace=200)
    assert len(service.requests) == 3
    assert hourly(utility="ACE") == expected(day, day, 2) and "DOM" not in table("load")["utility"]


def reply(**content):
    return 200, json.dumps(content).encode(), {}


def rows(*numbers):
    return [
        {"datetime_beginning_utc": f"2024-07-01T0{4 + n}:00:00", "zone": "PS", "load_area": "PS", "mw": n + 1}
        for n in numbers
    ]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ([reply(errors=[{"message": "Bad dates"}])], 'PJM says: [{"message": "Bad dates"}]'),
        ([(200, b"The service is down for maintenance", {})], "not data: The service is down"),
        ([(200, b"<html>Sign in</html>", {})], "web page"),
        ([(200, b"", {})], "the reply is empty"),
        ([reply(items=[], totalRows=0)], "has no rows"),
        ([(200, b'{"items": [{"mw": 1', {})], "cut off"),
        ([(200, b'{"items": [', {"Content-Length": 500})] * 5, "cut-off"),
        ([(429, b"", {})] * 9, "answered 429, 5 times in a row"),
        ([(429, b"", {"Retry-After": 86400})], "a wait of 86,400 seconds"),
        ([(302, b"", {"Location": "/elsewhere"})], "answered 302"),
        (
            [reply(items=rows(*page), totalRows=5) for page in ((0, 1), (1, 2), (3,))],
            "received 4 distinct rows, but PJM declared 5",
        ),
        (
            [reply(items=rows(*page), totalRows=5) for page in ((0, 1), (2, 3), ())],
            "received 4 distinct rows, but PJM declared 5",
        ),
    ],
)
def test_a_bad_reply_fails_with_the_feed_and_dates_and_stores_nothing(fetch, service, lake, script, message):
    before, service.script = open_lake(lake), list(script)
    err = fetch("pjm-load", "2024-07-01", "2024-07-01", "--only", "PSEG", code=1).err
    assert "error: pjm-load, 2024-07-01 to 2024-07-01: " in err and message in err
    assert open_lake(lake) == before and len(service.requests) <= client.ATTEMPTS


def test_five_rows_in_pages_of_two(fetch, service):
    service.script = [reply(items=rows(*page), totalRows=5) for page in ((0, 1), (2, 3), (4,))]
    fetch("pjm-load", "2024-07-01", "2024-07-01", "--only", "PSEG")
    assert list(hourly().values()) == [1, 2, 3, 4, 5]
    assert [query["startRow"] for _, query in service.requests] == ["1", "3", "5"]


def test_retry_after_is_honoured(fetch, service, monkeypatch):
    waits, service.script = [], [(429, b"", {"Retry-After": 120}), (503, b"", {})]
    monkeypatch.setattr(time, "sleep", waits.append)
    fetch("pjm-load", "2024-07-01", "2024-07-01")
    assert 120 in waits and len(hourly(utility="PSEG")) == 24


def test_an_interrupted_fetch_resumes(fetch, service):
    service.script = [None, (400, b"no", {})]
    fetch("pjm-load", "2024-06-29", "2024-07-02", code=1)
    assert len(hourly(utility="PSEG")) == 48
    fetch("pjm-load", "2024-06-29", "2024-07-02")
    assert hourly(utility="PSEG") == expected(date(2024, 6, 29), date(2024, 7, 2)) and len(service.requests) == 3
    fetch("pjm-load", "2024-06-29", "2024-07-02", "--refresh")
    assert len(service.requests) == 5 and table("load_superseded").is_empty()


def test_nyiso_tells_the_repeated_hour_by_row_order(fetch, service):
    service.script = [(200, b"PK\x03\x04cut", {})]
    assert "damaged" in fetch("nyiso-da", "2024-11-01", "2024-11-30", code=1).err
    fetch("nyiso-da", "2024-11-01", "2024-11-30")
    assert hourly("lmp", location="HUD VL", market="da") == expected(date(2024, 11, 1), date(2024, 11, 30))


def test_eia_stamps_the_hours_end(fetch, service):
    service.script = [(200, service.eia("pjm_load_act_hr_2023.csv")[1][:-3], {})]
    assert "cut off" in fetch("eia-load", "2023-01-01", "2023-12-31", code=1).err
    for source in ("eia-load", "eia-rt"):
        fetch(source, "2023-01-01", "2023-12-31")
    year = expected(date(2023, 1, 1), date(2023, 12, 31))
    assert hourly(utility="PSEG") == hourly("lmp", location="PSEG") == hourly("lmp", location="WESTERN HUB") == year


def test_the_nightly_job_fetches_and_the_key_is_written_nowhere(bgs, service, lake, monkeypatch):
    start = today() - timedelta(days=2)
    feed = f'[[fetch]]\nsource = "pjm-load"\nstart = {start}\nbase_url = "{service.url}"\nrequests_per_minute = 60000\n'
    write(lake / "bgs.toml", feed)
    monkeypatch.setenv("PJM_API_KEY", "wrong-secret")  # which the mock echoes
    err = bgs("nightly", code=1).err
    assert "401: invalid key [key]" in err and "wrong-secret" not in err
    assert table("figures").height  # the failed download did not stop the rest
    monkeypatch.setenv("PJM_API_KEY", KEY)
    bgs("nightly")
    assert hourly(utility="PSEG") == expected(start, start + timedelta(days=1))
    with launch.history(lake) as instance:
        assert [run.is_success for run in instance.get_runs() if run.job_name == "nightly"] == [True, False]
    stored = b"".join(path.read_bytes() for path in lake.rglob("*") if path.is_file())
    assert b"wrong-secret" not in stored and KEY.encode() not in stored
    monkeypatch.delenv("PJM_API_KEY")
    assert "Set the environment variable PJM_API_KEY" in bgs("fetch", code=1).err


@pytest.mark.parametrize(("source", "age", "again"), [("pjm-load", 90, 1), ("pjm-load", 91, 0), ("pjm-rt", 15, 0)])
def test_metered_load_is_fetched_again_for_90_days(fetch, service, monkeypatch, source, age, again):
    day = date(2024, 7, 1)
    for later in (0, 1):
        monkeypatch.setattr(fetching, "today", lambda later=later: day + timedelta(days=age + later))
        fetch(source, day, day, "--only", "PSEG")
    assert len(service.requests) == 1 + again


def test_metered_load_comes_with_all_its_fields(fetch, service, lake):
    fetch("pjm-load", "2024-07-01", "2024-07-01")
    assert set(table("load")["is_verified"]) == {True}
    (original,) = (lake / "originals").iterdir()
    assert "fields" not in service.requests[0][1] and "is_verified" in original.read_text().splitlines()[0]


def test_the_pace_holds_across_feeds_and_commands(fetch, monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    for source in ("pjm-load", "pjm-rt", "nyiso-da", "pjm-da"):
        only = ["--only", "PSEG"] if source.startswith("pjm") else []
        fetch(source, "2024-07-01", "2024-07-01", *only, pace=0.01)
    assert [wait for wait in waits if wait > 1] == pytest.approx([6120, 6120], abs=100)


def test_a_residual_aggregate_is_stored_under_its_own_name(fetch, lake):
    day = date(2024, 7, 1)
    write(lake / "bgs.toml", '[utilities.PSEG]\nzone = "PSEG_RESID_AGG"\n[utilities.ACE]\nzone = "ace resid agg"\n')
    fetch("pjm-rt", day, day)
    assert set(table("lmp")["location"]) == {"PSEG_RESID_AGG", "AECO_RESID_AGG", "JCPL", "RECO", "WESTERN HUB"}
    fetch("pjm-da", day, day, "--only", "aepohio_resid_agg")
    assert hourly("lmp", location="AEPOHIO_RESID_AGG") == hourly("lmp", location="PSEG_RESID_AGG") == expected(day, day)


def test_years_before_eias_first_are_skipped_but_not_later_ones(fetch, service):
    service.files = dict.fromkeys([name := "pjm_load_act_hr_2022.csv"], service.eia(name)[1])
    assert "nothing was stored" in fetch("eia-load", "2019-01-01", "2019-12-31").err
    err = fetch("eia-load", "2020-01-01", "2022-12-31").err
    assert "note: skipped 2020" in err and "note: skipped 2021" in err and len(hourly(utility="PSEG")) == 8760
    for first, last in (("2022-01-01", "2024-12-31"), ("2023-01-01", "2023-12-31")):
        assert "2023-01-01 to 2023-12-31: the server answered 404" in fetch("eia-load", first, last, code=1).err


def test_a_companys_certificate_is_trusted_from_the_system_or_a_file(bgs, service, monkeypatch, tmp_path):
    make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out own.pem -subj /CN=mock"
    subprocess.run([program("openssl"), *make.split(), "-addext", "subjectAltName=IP:127.0.0.1"], check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("own.pem", "key.pem")
    secure = Service(tls)
    days = ["--start", "2024-07-01", "--end", "2024-07-01", "--refresh", "--requests-per-minute", 60_000]
    command = ["fetch", "pjm-load", *days, "--base-url", secure.url]
    try:
        monkeypatch.delenv("SSL_CERT_FILE", raising=False)
        err = bgs(*command, code=1).err
        assert "certificate is not trusted" in err and "try 1" not in err and not secure.requests
        monkeypatch.setenv("SSL_CERT_FILE", "absent.pem")
        assert "SSL_CERT_FILE names absent.pem" in bgs(*command, code=1).err
        monkeypatch.setenv("SSL_CERT_FILE", "own.pem")
        bgs(*command)
        monkeypatch.delenv("SSL_CERT_FILE")
        # On Linux, this call is how the system's store is loaded.
        monkeypatch.setattr(ssl.SSLContext, "set_default_verify_paths", lambda it: it.load_verify_locations("own.pem"))
        bgs(*command)
        assert len(secure.requests) == 2
    finally:
        secure.close()


def test_a_zones_load_never_joins_true_fixed_price_load(bgs, fetch, lake):
    day = date(2024, 7, 1)
    bgs("ingest", "load", write("true.csv", load_csv(day, 77, "RECO")))
    for asked in (day, day + timedelta(days=1)):
        assert "RECO's true fp load (true.csv)" in fetch("pjm-load", asked, asked, "--group", "RSCP", code=1).err
    fetch("pjm-load", day, day)
    write(lake / "bgs.toml", '[mappings.pjm]\nmatch = "pjm*"\nkind = "load"\ngroup = "fp"\n')
    write(lake / "inbox" / "pjm.csv", "datetime_beginning_utc,zone,load_area,mw\n2024-07-01T07:00:00,RECO,RECO,207\n")
    assert ["true fp load" in taken.summary for taken in inbox.take_in(lake)] == [True]
    assert list(hourly(customer_group="fp").values()) == [77] * 24
    assert hourly(utility="RECO", customer_group="zone") == expected(day, day)
    fetch("pjm-load", day, day, "--group", "fp", "--only", "PSEG")
    assert hourly(utility="PSEG", customer_group="fp") == expected(day, day)


@pytest.mark.parametrize(
    "url", ["http://mirror.invalid", "HTTP://127.0.0.1.invalid", "http://localhost@mirror.invalid"]
)
def test_the_key_is_not_given_to_plain_http(url):
    """Making a client sends nothing."""
    with pytest.raises(client.FetchError, match="HTTPS only"):
        client.Client(url, None, print, ("Key", KEY))
    client.Client(url, None, print)


def test_the_key_goes_to_no_proxy_over_plain_http(fetch, monkeypatch):
    proxy = Service()
    monkeypatch.setenv("http_proxy", proxy.url)
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
    try:
        fetch("pjm-load", "2024-07-01", "2024-07-01")
    finally:
        proxy.close()
    assert not proxy.requests and len(hourly(utility="PSEG")) == 24


@pytest.mark.parametrize("turns_in", [UTC, EASTERN])
@pytest.mark.parametrize("dated_in", [UTC, EASTERN])
@pytest.mark.parametrize("hour", [9, 22])
def test_no_request_crosses_the_archives_edge_on_either_clock(turns_in, dated_in, hour):
    now, first, last = datetime(2026, 7, 15, hour, tzinfo=EASTERN), date(2024, 7, 1), date(2024, 7, 31)
    edge = datetime.combine(now.astimezone(dated_in).date() - timedelta(days=731), datetime.min.time(), turns_in)
    spans = pjm.spans(first, last, now.date())
    assert not [span for span in spans if span[0] < edge <= span[1]]
    assert [each for span in spans for each in hours(*span)] == list(expected(first, last))


def test_an_open_ended_fetch_ends_where_eias_files_do(bgs, service, monkeypatch):
    monkeypatch.setattr(fetching, "today", lambda: date(2026, 7, 15))
    names = {year: f"pjm_load_act_hr_{year}.csv" for year in (2023, 2025)}
    files = {year: {name: service.eia(name)[1]} for year, name in names.items()}
    command = ["fetch", "eia-load", "--start", "2023-01-01", "--base-url", service.url, "--requests-per-minute", 60_000]
    service.files = {}
    assert "404" in bgs(*command, code=1).err
    service.files = files[2023]
    for _ in range(2):
        assert "from 2024 on" in bgs(*command).err and len(hourly()) == 8760
    service.files |= files[2025]
    assert "no file of 2024, though it has later years" in bgs(*command, code=1).err
