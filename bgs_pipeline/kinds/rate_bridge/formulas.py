"""The tables of a rate bridge, in order."""

from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.kinds.filing import formulas as filing
from bgs_pipeline.kinds.rate_bridge import price, rates, steps
from bgs_pipeline.kinds.rate_bridge.inputs import RateBridge
from bgs_pipeline.kinds.rate_bridge.steps import Side, Span
from bgs_pipeline.sheet import Figure, Sheet

PRICE = "average_price"
_TAXED = "_with_tax"
BRIDGED = {
    PRICE: ("price", "Average price to suppliers"),
    "retail_rate": ("rate", "Retail rates"),
    "retail_rate_with_tax": ("taxed_rate", "Retail rates with sales tax"),
    "demand_charge": ("charge", "Demand charges"),
    "demand_charge_with_tax": ("taxed_charge", "Demand charges with sales tax"),
}
"""The figures of a filing that can be bridged: how the ids of their lines begin, and their table's title."""
_Keys = tuple[str, ...]


def column(keys: _Keys) -> str:
    """What heads a rate's column, and is the key of its steps."""
    return " ".join(keys)


def _chosen(case: RateBridge, before: Sheet, after: Sheet) -> dict[str, list[_Keys]]:
    """The rates to bridge, by their figure's name."""
    shared = {
        f"{name}[{','.join(keys)}]": (name, keys)
        for name in BRIDGED
        for keys in after[name].figures
        if name != PRICE and keys in before[name]
    }
    by_spelling = {known.replace(" ", ""): rate for known, rate in shared.items()}
    first = next((keys[0] for _, keys in shared.values()), None)
    wanted = [(name, keys) for name, keys in shared.values() if name == "retail_rate" and keys[0] == first]
    if case.rates is not None:
        for text in case.rates:
            if text.replace(" ", "") not in by_spelling:
                hint = suggest(text, shared) or f" Name one such as {next(iter(shared), 'retail_rate[RS,winter,all]')}."
                raise BgsError(f"rates: {text} is not a retail rate or demand charge of both filings.{hint}")
        wanted = [shared.get(text) or by_spelling[text.replace(" ", "")] for text in case.rates]
    return {name: list(dict.fromkeys(keys for its, keys in wanted if its == name)) for name in BRIDGED if name != PRICE}


def _rate_steps(
    sheet: Sheet, before: Side, after: Side, chosen: list[_Keys], price_steps: dict[str, Figure]
) -> dict[_Keys, dict[str, steps.Step]]:
    if not chosen:
        return {}
    columns = {column(keys): keys for keys in chosen}
    sheet.table("All-in cost less transmission", "Table B")
    all_in = rates.all_in_costs(sheet, "before", before), rates.all_in_costs(sheet, "after", after)
    was, now = rates.terms(sheet, "before", before, columns), rates.terms(sheet, "after", after, columns)
    moves = rates.factor_moves(sheet, {name: (was[name], now[name]) for name in columns}, all_in)
    return {
        keys: rates.of_rate(was[name], now[name], price_steps, sheet["price_after"][()], moves[name])
        for name, keys in columns.items()
    }


def build(sheet: Sheet, case: RateBridge) -> None:
    """The price's bridge, and then each rate's. The filings print no such table."""
    before, after = Side(case.before, sheet.part("before")), Side(case.after, sheet.part("after"))
    for side in (before, after):
        filing.build(side.sheet, side.case)
    chosen = _chosen(case, before.sheet, after.sheet)

    sheet.front = ["Price bridge", "Rate bridge", "Rate terms"]
    sheet.page("Price bridge")
    of_price = price.steps(sheet, before, after)
    sheet.table(BRIDGED[PRICE][1], "Table A", headline=True)
    steps.write(sheet, "price", {(): Span(before.sheet[PRICE][()], after.sheet[PRICE][()], of_price)})

    sheet.page("Rate terms")
    price_steps = {name: sheet[f"price_{name}"][()] for name in steps.STEPS if name in of_price}
    of_rates = _rate_steps(sheet, before, after, chosen["retail_rate"] + chosen["retail_rate_with_tax"], price_steps)
    sheet.page("Rate bridge")
    for name, its_rates in chosen.items():
        untaxed, spans = name.removesuffix(_TAXED), dict[_Keys, Span]()
        for keys in its_rates:
            found = of_rates[keys] if untaxed == "retail_rate" else rates.of_demand_charge(before, after, keys)
            if name != untaxed:
                found = rates.taxed(found, before, after, after.sheet[untaxed][keys])
            spans[column(keys),] = Span(before.sheet[name][keys], after.sheet[name][keys], found)
        if spans:
            prefix, title = BRIDGED[name]
            sheet.table(title, "Table E", headline=True)
            steps.write(sheet, prefix, spans)
