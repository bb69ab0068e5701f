"""The checks of a filing's own contracts, for each later year of its outlook."""

from collections.abc import Iterator

from bgs_pipeline.core.calendar import SEASONS
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.core.usual import Range
from bgs_pipeline.kinds import slips
from bgs_pipeline.kinds.filing import outlook, plausible
from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.filing.later_year import LaterContract, LaterYear
from bgs_pipeline.sheet import Figure, Sheet

_ELIGIBLE_TO_OWN = Range(0.5, 2)


def _true_up_warnings(sheet: Sheet, year: str, given: LaterYear, auctions: list[str]) -> Iterator[Finding]:
    """In a year with true-ups, the two older contracts normally have one each, and the new contract has none."""
    if not any(contract.proxy_price for contract in given.contracts.values()):
        if given.capacity_price:
            yield slips.note(
                f"outlook.{year}.capacity_price", "is not used: give a contract of that year a proxy_price"
            )
        return
    for auction in auctions:
        key, stated = f"outlook.{year}.contracts.{auction}", given.contracts.get(auction, LaterContract())
        if auction == year and sheet["outlook_true_up"][year, auction].value:
            yield slips.note(
                f"{key}.proxy_price", "is on the new contract, whose bidders normally know the year's capacity price"
            )
        elif auction != year and stated.proxy_price is None and stated.true_up is None:
            yield slips.note(
                key, "has no proxy_price, and so no true-up, unlike another contract; give it, or write true_up = 0"
            )


def _contract_warnings(sheet: Sheet, year: str, given: LaterYear, counts: dict[str, Figure]) -> Iterator[Finding]:
    """The tranches and payment factors that a year states."""
    stated = {auction: each.tranches for auction, each in given.contracts.items() if each.tranches}
    uneven = slips.uneven_tranches((counts | stated).values())
    yield from (each for each in uneven if each.subject in {count.id for count in stated.values()})
    energy = {season: sheet["outlook_energy"][year, season] for season in SEASONS}
    for auction, contract in given.contracts.items():
        eligible = [(contract.eligible_tranches, counts[auction].value)]
        yield from slips.out_of_proportion(eligible, _ELIGIBLE_TO_OWN, "that the contract has")
        if contract.payment_factor:
            factors = {season: contract.payment_factor[season] for season in SEASONS}
            yield from plausible.factor_warnings(f"outlook.{year}.contracts.{auction}", factors, energy)


def warnings(sheet: Sheet, case: Filing) -> Iterator[Finding]:
    for year, given in case.outlook.items():
        if obstacle := outlook.obstacle(case, int(year)):
            yield slips.note(f"outlook.{year}", f"is left out: {obstacle}; correct that, or remove outlook.{year}")
            continue
        counts = {count.keys[1]: count for count in sheet["outlook_tranches"] if count.keys[0] == year}
        yield from _true_up_warnings(sheet, year, given, list(counts))
        yield from _contract_warnings(sheet, year, given, counts)
