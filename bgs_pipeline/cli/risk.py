"""The risk of a contract, or of the lake's whole book."""

from collections.abc import Sequence
from datetime import date

import click

from bgs_pipeline.cli.arguments import as_of_option
from bgs_pipeline.cli.cases import announce, changes_beside, set_option
from bgs_pipeline.cli.output import format_option, say, show_rows, tell, wrapped
from bgs_pipeline.core.errors import BgsError

_SCENARIOS = {
    "scenario": "scenario",
    "mwh": "MWh",
    "total": "cost",
    "hedged_total": "hedged cost",
    "margin": "margin",
    "hedged_margin": "hedged margin",
    "margin_usd": "margin $",
    "hedged_margin_usd": "hedged margin $",
}
_TRIALS = {
    "as_of": "as of",
    "first_month": "from",
    "last_month": "to",
    "curve": "curve",
    **{name: name for name in ("p05", "outcome", "p95", "inside")},
    "hedged_p05": "hedged p05",
    **{f"hedged_{name}": name for name in ("outcome", "p95", "inside")},
}


@click.command()
@click.argument("case", required=False)
@as_of_option
@click.option("--backtest", is_flag=True, help="Move the contract back through the history, and test the 90% band.")
@set_option
@format_option
def risk(case: str | None, as_of: date | None, backtest: bool, changes: Sequence[str], form: str) -> None:
    """A contract's replays, stresses and percentiles, with and without its hedge.

    Without CASE, the lake's whole book. The table `risk` of a case sets the sizes, as in --set risk.price_move=0.5.
    """
    from bgs_pipeline import cases
    from bgs_pipeline.cases import idle_changes
    from bgs_pipeline.core.findings import Findings
    from bgs_pipeline.risk import words
    from bgs_pipeline.workflows import book
    from bgs_pipeline.workflows.risk import AtRisk, assess, trial_rows

    if backtest and not case:
        raise BgsError("--backtest moves one contract. Name it.")
    data, given = cases.case_data(), changes_beside(as_of, changes)
    if case:
        contracts = [(AtRisk.for_backtest if backtest else AtRisk)(case, data, as_of, given)]
    else:
        contracts = book.each_contract(data.root, lambda path: AtRisk(path, data, as_of, given))
    of_ledger = {key: value for key, value in given.items() if key.partition(".")[0] not in ("risk", "curve")}
    computed = [each.case for each in contracts]
    announce(computed, form, idle_changes.in_all(computed, of_ledger, data))
    days = ", ".join(sorted({str(each.contract.as_of) for each in contracts}))
    title = f"{contracts[0].case.title}: {contracts[0].contract.summary}" if case else f"The book as of {days}"
    if backtest:
        record = contracts[0].backtest()
        if not record.trials:
            raise BgsError(
                f"{case}: the lake's history is too short for a backtest. It needs two years of load, PLAs and prices, "
                "and after them as many months as from the contract's day to its end. Ingest more, or shorten the term."
            )
        title = f"The backtest of {contracts[0].case.title}"
        rows, headings, sentences = trial_rows(record), _TRIALS, [words.record(record)]
    else:
        found = assess(contracts)
        rows, headings, sentences = found.rows, _SCENARIOS, found.sentences
    if form == "table":
        say(f"{title}. In $/MWh unless marked.")
    status = Findings.of(*(each.case.findings for each in contracts)).status.value
    show_rows(form, [row | {"status": status} for row in rows], headings)
    (say if form == "table" else tell)("\n" + "\n".join(map(wrapped, sentences)))
