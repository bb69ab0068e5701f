"""The sizes of a contract's stresses and of its simulation: the table `risk` of its case."""

from typing import Annotated

from pydantic import AfterValidator, Field

from bgs_pipeline.core import limits
from bgs_pipeline.core.validation import Strict
from bgs_pipeline.sheet import Given, Input, default


def _share(high: float, low: float = 0) -> AfterValidator:
    def checked(value: float) -> float:
        if problem := Given("", "", "", low, high).problem(value):
            raise ValueError(problem)
        return value

    return AfterValidator(checked)


def _within_limit(paths: int) -> int:
    if paths > limits.PATHS:
        raise ValueError(f"{paths:,} is over the limit of {limits.PATHS:,}")
    return paths


class Risk(Strict):
    """docs/risk.md says where each default comes from."""

    price_move: Annotated[Input, Given("Stress: move in prices", "", "stress", 0, 1, exact="always")] = default(0.3)
    price_rise: Annotated[Input, Given("Stress: rise in prices", "", "stress", 0, 5, exact="always")] | None = None
    """By default `price_move`."""
    customer_move: Annotated[Input, Given("Stress: customers moving", "", "stress", 0, 0.99, exact="always")] = default(
        0.15
    )
    worst_days: Annotated[int, Field(strict=True, ge=1, le=15)] = 5

    paths: Annotated[int, Field(strict=True, ge=100), AfterValidator(_within_limit)] = 10_000
    seed: Annotated[int, Field(strict=True, ge=0)] = 1
    price_volatility: Annotated[float, _share(2)] | None = None
    """Of the price level, a year. By default it is measured on the lake's curves."""
    price_reversion: Annotated[float, _share(5)] = 1.0
    """The yearly rate at which a move of the price level fades. 0 makes it a random walk."""
    load_drift: Annotated[float, _share(0.5)] = 0.05
    """Of the customers' load and PLA together, a year."""
    drift_correlation: Annotated[float, _share(1, -1)] = 0.5
    """With the price level: customers leave a fixed price as prices fall."""
    weather_load: Annotated[float, _share(0.5)] | None = None
    """Of a month's load per MW of PLA. By default it is measured on the history."""
    weather_shape: Annotated[float, _share(0.5)] | None = None
    """Of a month's load-weighted zonal price / its mean hub price. By default it is measured on the history."""
    weather_price: Annotated[float, _share(1)] = 0.15
    """Of a month's price about the level."""
    weather_correlation: Annotated[float, _share(1, -1)] = 0.5
    storm_chance: Annotated[float, _share(0.5)] = 0.02
    """In any month."""
    storm_size: Annotated[float, Field(ge=0, le=6)] = 2.0
    """The standard deviations that a storm adds to the month's load, price and shape."""
