"""The comparisons. Each stops the benchmark if its two sides give different answers."""

import json
import shutil
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.measure import Bench, Comparison, Measured, bgs, once, python

SERIES = 52
"""Of twenty years each: 9.1 million rows."""
FIRST, LAST = 2006, 2025
ANCILLARY = 7.5
"""In $/MWh. It is not the default, so it moves every premium."""
SCENARIOS, SPREADSHEET_SCENARIOS = 100_000, 300
PORTFOLYO = "portfolyo==0.6.7"
UNO_PYTHON = "/usr/bin/python3"
"""The Python that has LibreOffice's bridge: Debian's, with python3-uno."""


def _agree(check: str, *arguments: object) -> None:
    once(python("-m", "benchmarks.checks", check, *arguments))


def _fresh(bench: Bench, name: str, template: Path | None = None) -> Path:
    lake = bench.work / name
    shutil.rmtree(lake, ignore_errors=True)
    if template:
        shutil.copytree(template, lake, ignore=shutil.ignore_patterns("originals"))
    once(bgs("init"), lake)  # a copy's catalog is pointed at its new place by the first command
    return lake


def _ingest(bench: Bench, file: Path) -> Measured:
    return once(bgs("ingest", "load", file), _fresh(bench, "ingested"))


def _timed_inside(command: list[str]) -> Measured:
    """For a program that prints its own time, start-up left out."""
    measured = once(command)
    return replace(measured, seconds=json.loads(measured.output.splitlines()[-1])["seconds"])


def ingest(bench: Bench) -> Iterator[Comparison]:
    file = bench.made("load.csv", "load_file", SERIES)
    outputs = {name: bench.work / f"{name}.parquet" for name in ("pandas", "polars")}
    peers = [partial(once, python("-m", f"benchmarks.peers.ingest_{name}", file, out)) for name, out in outputs.items()]
    ours, pandas, polars = bench.in_turns(partial(_ingest, bench, file), *peers, times=3)
    _agree("same_load", bench.work / "ingested", *outputs.values())
    yield Comparison("`bgs ingest`, 9.1 million rows", ours, "bare Polars, no checks", polars, at_most=2.3)
    yield Comparison("the same", ours, "pandas", pandas)


def premium(bench: Bench) -> Iterator[Comparison]:
    lake = bench.made("lake-20", "lake", FIRST, LAST, 1)
    modules = {"ours": "benchmarks.premium", "pandas": "benchmarks.peers.premium_pandas"}
    runs = [
        partial(_timed_inside, python("-m", module, lake, FIRST, LAST, bench.work / name))
        for name, module in modules.items()
    ]
    ours, pandas = bench.in_turns(*runs)
    _agree("same_results", bench.work / "ours", bench.work / "pandas")
    yield Comparison("Multipliers and premium, 20 years x 4 utilities", ours, "pandas", pandas, faster=5)


def _current_lake(bench: Bench, name: str, first: int = FIRST, copies: int = 1) -> Path:
    lake = bench.made(name, "lake", first, LAST, copies)
    once(bgs("run"), lake)  # a lake kept from before a change of code is stale throughout
    return lake


def _run(bench: Bench, name: str, template: Path, *arguments: object) -> Measured:
    """A command on a copy of the lake, after a change of setting that makes every year stale and no case."""
    lake = _fresh(bench, name, template)
    (lake / "bgs.toml").write_text(f"[premium]\nancillary = {ANCILLARY}\n")
    return once(bgs(*arguments), lake)


def backfill(bench: Bench) -> Iterator[Comparison]:
    lake = _current_lake(bench, "lake-20")
    many, one, imports = bench.in_turns(
        partial(_run, bench, "many", lake, "backfill", FIRST, LAST),
        partial(_run, bench, "one", lake, "run", "--year", 2020),
        partial(once, python("-c", "import dagster, polars, pandera.polars")),
    )
    _agree("recomputed", bench.work / "many", lake, FIRST, LAST)
    _agree("recomputed", bench.work / "one", lake, 2020, 2020)
    _agree("same_year", bench.work / "many", bench.work / "one", 2020)
    yield Comparison("`bgs run`, one stale year", one, "importing Dagster, Polars and pandera", imports, at_most=3.5)
    yield Comparison("`bgs backfill`, 20 stale years", many, "`bgs run`, one stale year", one, at_most=2)


def nightly(bench: Bench) -> Iterator[Comparison]:
    day = bench.made("day.csv", "next_day", LAST)

    def night(name: str, template: Path) -> Measured:
        lake = _fresh(bench, name, template)
        steps = [once(bgs("ingest", "load", day), lake), once(bgs("nightly"), lake)]
        return Measured(sum(step.seconds for step in steps), max(step.megabytes or 0 for step in steps))

    long, short = _current_lake(bench, "lake-20"), _current_lake(bench, "lake-4", first=LAST - 3)
    twenty, four = bench.in_turns(partial(night, "long", long), partial(night, "short", short))
    _agree("same_year", bench.work / "long", bench.work / "short", LAST)
    yield Comparison("A new day, then `bgs nightly`, 20-year lake", twenty, "4-year lake", four, at_most=1.3)


def sweep(bench: Bench) -> Iterator[Comparison]:
    book, table, answers = (bench.work / name for name in ("pseg.xlsx", "sweep.csv", "libreoffice.json"))
    draws = [
        "markets.PJM.forward_peak*=uniform(0.7,1.3)",
        "markets.PJM.capacity=uniform(50,300)",
        "contracts.2022.price=uniform(45,90)",
    ]
    figures = ["average_price", "retail_rate[RS,summer,block_1]", "retail_rate[GLP,winter,all]"]
    options = [
        part
        for flag, values in (("--draw", draws), ("--figure", figures))
        for value in values
        for part in (flag, value)
    ]
    once(bgs("export", "pseg-2022", book))
    script = Path(__file__).parent / "peers" / "sweep_libreoffice.py"
    start_up, ours, theirs = bench.in_turns(
        partial(once, bgs("sweep", "pseg-2022", *options, "--draws", 1, "--out", table, "--force")),
        partial(once, bgs("sweep", "pseg-2022", *options, "--draws", SCENARIOS, "--out", table, "--force")),
        partial(
            _timed_inside, [UNO_PYTHON, *map(str, (script, book, table, len(draws), SPREADSHEET_SCENARIOS, answers))]
        ),
    )
    _agree("same_scenarios", table, answers)
    each = replace(ours, seconds=ours.seconds / SCENARIOS)
    peer = Measured(theirs.seconds / SPREADSHEET_SCENARIOS, json.loads(theirs.output)["megabytes"])
    warm = replace(ours, seconds=(ours.seconds - start_up.seconds) / SCENARIOS)
    yield Comparison(
        "`bgs sweep`, 100,000 scenarios: each, start-up left out", warm, "LibreOffice, each", peer, faster=1000
    )
    yield Comparison("the same, with our start-up counted", each, "LibreOffice, each", peer, faster=1000)


def startup(bench: Bench) -> Iterator[Comparison]:
    commands = {"calc": ["pseg-2022"], "explain": ["pseg-2022", "average_price"], "--help": []}
    runs = [partial(once, bgs(name, *arguments)) for name, arguments in commands.items()]
    peer, *ours = bench.in_turns(partial(once, python("-c", "import polars")), *runs, times=5)
    for name, measured in zip(commands, ours, strict=True):
        yield Comparison(f"`bgs {name}`", measured, "`import polars`", peer, at_most=2)


def tenfold(bench: Bench) -> Iterator[Comparison]:
    usual, large = bench.made("load.csv", "load_file", SERIES), bench.made("load-10.csv", "load_file", 10 * SERIES)
    small, big = bench.in_turns(partial(_ingest, bench, usual), partial(_ingest, bench, large))
    _agree("same_sum", bench.work / "ingested", large)
    job = f"`bgs ingest`, 91 million rows ({large.stat().st_size / 1e9:.1f} GB)"
    yield Comparison(job, big, "a tenth of it", small, at_most=12, most_megabytes=2000)


def utilities(bench: Bench) -> Iterator[Comparison]:
    lakes = {"one": _current_lake(bench, "lake-20"), "many": _current_lake(bench, "lake-20x10", copies=10)}
    small, big = bench.in_turns(
        *(partial(_run, bench, name, lake, "backfill", FIRST, LAST) for name, lake in lakes.items())
    )
    _agree("same_year", bench.work / "many", bench.work / "one", 2020)
    _agree("recomputed", bench.work / "many", lakes["many"], FIRST, LAST)
    yield Comparison("`bgs backfill`, 40 utilities", big, "4 utilities", small, at_most=12, most_megabytes=1500)


def _book(bench: Bench, contracts: int) -> Path:
    """A copy of the 20-year lake with that many contracts of 36 months, in four utilities."""
    lake = _fresh(bench, f"book-{contracts}", bench.made("lake-20", "lake", FIRST, LAST, 1))
    for number in range(contracts):
        terms = f'utility = "{("PSEG", "JCPL", "ACE", "RECO")[number % 4]}"\nstart = "{LAST}-06"\nmonths = 36'
        text = f'kind = "contract"\n{terms}\nshare = {(number + 1) / 1000}\nprice = 90.0\n'
        (lake / "cases" / f"bid-{number}.toml").write_text(text)
    return lake


def price(bench: Bench) -> Iterator[Comparison]:
    peer, one, hundred = bench.in_turns(
        partial(once, python("-c", "import polars")),
        *(partial(once, bgs("price", "--format", "csv"), _book(bench, count)) for count in (1, 100)),
        times=2,
    )
    if one.output.splitlines()[1] != hundred.output.splitlines()[1]:
        raise SystemExit("a contract has another value in a book than alone")
    yield Comparison("`bgs price`, 20-year lake", one, "`import polars`", peer, at_most=4)
    yield Comparison("`bgs price`, 100 contracts", hundred, "one contract", one, at_most=10)


def risk(bench: Bench) -> Iterator[Comparison]:
    lake = _book(bench, 1)
    priced, usual, tenfold = bench.in_turns(
        partial(once, bgs("price", "bid-0"), lake),
        *(partial(once, bgs("risk", "bid-0", "--set", f"risk.paths={paths}"), lake) for paths in (10_000, 100_000)),
        times=2,
    )
    yield Comparison(
        "`bgs risk`, 10,000 paths of 36 months", usual, "`bgs price`", priced, at_most=2, most_megabytes=500
    )
    yield Comparison("`bgs risk`, 100,000 paths", tenfold, "10,000 paths", usual, at_most=10)


def hedge(bench: Bench) -> Iterator[Comparison]:
    hours, environment = bench.made("priced-load.csv", "priced_load"), bench.work / "portfolyo"
    if not environment.exists():  # portfolyo needs an older NumPy than we do
        once(python("-m", "venv", environment))
        once([str(environment / "bin" / "pip"), "install", PORTFOLYO])
    answers, script = (
        [bench.work / name for name in ("hedge.csv", "hedge-peer.csv")],
        Path(__file__).parent / "peers" / "hedge_portfolyo.py",
    )
    ours, theirs = bench.in_turns(
        partial(_timed_inside, python("-m", "benchmarks.hedge", hours, answers[0])),
        partial(_timed_inside, list(map(str, (environment / "bin" / "python", script, hours, answers[1])))),
    )
    _agree("same_hedge", *answers)
    yield Comparison("The hedge of 36 months of hourly load", ours, "portfolyo", theirs, faster=10)


_ALL = (ingest, premium, backfill, nightly, sweep, startup, price, risk, hedge, tenfold, utilities)
JOBS = {job.__name__: job for job in _ALL}
