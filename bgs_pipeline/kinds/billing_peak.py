"""The on-peak hours of a tariff."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from bgs_pipeline.core.calendar import EASTERN, PeakWindow
from bgs_pipeline.core.validation import Strict


class BillingPeak(Strict):
    first_hour: Annotated[int, Field(strict=True, ge=0, le=23)]
    last_hour: Annotated[int, Field(strict=True, ge=0, le=23)]
    weekdays: Annotated[int, Field(strict=True, ge=1, le=7)] = 5
    holidays_off: StrictBool = True

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last_hour < self.first_hour:
            raise ValueError("last_hour is before first_hour")
        return self

    @property
    def window(self) -> PeakWindow:
        return PeakWindow(EASTERN, **self.model_dump())
