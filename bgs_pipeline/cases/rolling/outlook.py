"""Moving a filing's outlook on by a year."""

from bgs_pipeline.cases.rolling.contracts import auction_years
from bgs_pipeline.cases.rolling.next_year import NextYear
from bgs_pipeline.core.validation import dotted


def _keep_true_ups(rolled: NextYear) -> None:
    """A proxy price is a term of its auction, and so is known. The capacity price beside it was only assumed."""
    at = ("outlook", str(rolled.year))
    for name, auction in auction_years(rolled.draft.document).items():
        proxy_at, true_up = (*at, "contracts", str(auction), "proxy_price"), ("contracts", name, "true_up")
        if (proxy := rolled.draft.get(proxy_at)) is None:
            continue
        assumed = rolled.draft.get((*at, "capacity_price"))
        rolled.put(true_up, {"capacity_price": assumed, "proxy_price": proxy, "delivery_year": rolled.year})
        rolled.comments[*true_up, "capacity_price"] = "the capacity price is the one that the outlook assumed"
        rolled.comments[*true_up, "proxy_price"] = "the proxy price is the outlook's"
        rolled.carried[*true_up, "capacity_price"] = rolled.carried[*at, "capacity_price"]
        if proxy_at not in rolled.settled:
            rolled.carried[*true_up, "proxy_price"] = rolled.carried[proxy_at]
        rolled.report.append(f"Gave {dotted(true_up)} the outlook's proxy price of {proxy}.")


def move_on(rolled: NextYear) -> None:
    """The year that is now being filed leaves the outlook. Its true-ups go to the contracts."""
    outlook = rolled.draft.document.get("outlook")
    if not outlook:
        return
    _keep_true_ups(rolled)
    for year in [year for year in outlook if int(year) <= rolled.year]:
        rolled.drop(("outlook", year))
        rolled.report.append(f"Left out outlook.{year}, as that year is now filed.")
    for year, assumed in outlook.items():
        for name, contract in assumed.get("contracts", {}).items():
            if "eligible_tranches" in contract:
                rolled.drop(("outlook", year, "contracts", name, "eligible_tranches"))
                rolled.report.append(
                    f"Left out outlook.{year}.contracts.{name}.eligible_tranches, which belongs to last year's filing."
                )
    if outlook:
        rolled.report.append(f"Kept the outlook for {' and '.join(outlook)}, and added no later year to it.")
    else:
        rolled.drop(("outlook",))
