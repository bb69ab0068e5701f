"""The sentences that go with a table of risk."""

from collections.abc import Mapping

from bgs_pipeline.core.errors import counted
from bgs_pipeline.risk.backtest import ENOUGH_INSIDE, Record
from bgs_pipeline.risk.sizes import Sizes

PUBLISHED_RECORD = (
    "In the manual's, on public data, 96 of 96 outcomes in New Jersey fell in the 90% band, and 95 when hedged. "
    "In Dominion, through the price rise of 2021 and 2022, 45 of 56 did, and 38 when hedged. Few are independent."
)
"""The backtest in docs/risk.md. A test on the public files keeps the two the same."""


def record(own: Record | None) -> str:
    """How far to trust the percentiles: the lake's own backtest, or else the manual's."""
    if own is None or not own.trials:
        return f"This contract has no backtest in this lake. {PUBLISHED_RECORD}"
    count = len(own.trials)
    said = (
        f"In this lake's backtest, from {own.trials[0].first_month} to {own.trials[-1].last_month}, "
        f"{own.inside('unhedged')} of {counted(count, 'outcome')} fell in the 90% band, "
        f"and {own.inside('hedged')} with the model hedge. The bands were {own.width('unhedged'):.2f} and "
        f"{own.width('hedged'):.2f} $/MWh wide. The contracts overlap, so {own.independent} of the {count} "
        f"{'is' if own.independent == 1 else 'are'} independent."
    )
    if own.naive:
        said += f" For {own.naive} the lake had no curve, so a naive one was made from past prices."
    if not own.passes:
        said += f" The band FAILS this test, as it held fewer than {ENOUGH_INSIDE:.0%}."
    return said


def sources(shares: Mapping[str, float], *, is_priced: bool) -> str:
    if not any(shares.values()):
        return "With the hedge, no risk is left."
    measure = "margin in dollars" if is_priced else "cost for each MWh"
    (first, share), *others = shares.items()
    rest = ", and ".join(f"{its:.0%} from {source}" for source, its in others)
    return f"Of the risk in the hedged {measure}, {share:.0%} comes from {first}, {rest}."


def model(sizes: Sizes) -> str:
    risk = sizes.risk
    origin = f"from {sizes.curve_moves} moves of the lake's curves" if sizes.curve_moves else "the default"
    return (
        f"The model: {risk.paths:,} paths, seed {risk.seed}; price_volatility {sizes.price_volatility:.3g} "
        f"({'as given' if risk.price_volatility is not None else origin}), price_reversion {risk.price_reversion:g}; "
        f"load_drift {risk.load_drift:g}, drift_correlation {risk.drift_correlation:g}; "
        f"weather_load {sizes.weather_load:.3g}, weather_shape {sizes.weather_shape:.3g}, "
        f"weather_price {risk.weather_price:g}, weather_correlation {risk.weather_correlation:g}; "
        f"storm_chance {risk.storm_chance:g}, storm_size {risk.storm_size:g}. "
        f"With {sizes.years:.1f} years of history, each move is {sizes.widening - 1:.0%} larger."
    )
