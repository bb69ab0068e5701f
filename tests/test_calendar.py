from datetime import date

import pytest

from bgs_pipeline.core import calendar
from bgs_pipeline.core.calendar import BPA_HEAVY_LOAD, PJM_PEAK, Month, frames
from support import utc


def test_a_sunday_holiday_moves_to_monday_and_a_saturday_one_stays():
    assert calendar.nerc_holidays(2021) == (
        date(2021, 1, 1),
        date(2021, 5, 31),
        date(2021, 7, 5),
        date(2021, 9, 6),
        date(2021, 11, 25),
        date(2021, 12, 25),
    )
    assert PJM_PEAK.is_peak_day(date(2021, 12, 24))
    assert PJM_PEAK.is_peak_day(date(2021, 12, 31))
    assert not PJM_PEAK.is_peak_day(date(2023, 1, 2))


def test_clock_changes():
    assert [calendar.hours_in_day(date(2024, *day)) for day in ((3, 10), (3, 11), (11, 3))] == [23, 24, 25]
    assert (Month(2024, 3).hours(), Month(2024, 11).hours()) == (743, 721)


def test_hours_ending_8_and_23_are_peak_and_7_and_24_are_not():
    period = dict(frames.hours(date(2024, 7, 1), date(2024, 7, 1)).select("hour_start", "period").iter_rows())
    starts = ["2024-07-01 10:00", "2024-07-01 11:00", "2024-07-02 02:00", "2024-07-02 03:00"]
    assert [period[utc(start)] for start in starts] == ["off_peak", "peak", "peak", "off_peak"]


@pytest.mark.parametrize("day", [date(2024, 7, 6), date(2024, 1, 6)])
def test_saturdays_are_wholly_off_peak(day):
    assert set(frames.hours(day, day)["period"]) == {"off_peak"}


@pytest.mark.parametrize("window", [PJM_PEAK, BPA_HEAVY_LOAD])
def test_the_frames_and_the_plain_rules_count_the_same_hours(window):
    counts = frames.hours(date(2005, 1, 1), date(2026, 12, 31), window).group_by("year", "month", "period").len()
    assert counts.height == 22 * 24
    assert all(window.hours(Month(year, month), period) == hours for year, month, period, hours in counts.iter_rows())


@pytest.mark.parametrize("first_hour", [1, 2, 3, 8])
def test_a_window_on_every_day_follows_the_wall_clock_through_its_changes(first_hour):
    window = calendar.PeakWindow(calendar.EASTERN, first_hour, 21, weekdays=7, holidays_off=False)
    hours = frames.hours(date(2005, 1, 1), date(2008, 12, 31), window)
    wall = hours["hour_start"].dt.convert_time_zone(calendar.EASTERN)
    assert hours["date"].equals(wall.dt.date())
    assert (hours["period"] == "peak").equals(wall.dt.hour().is_between(first_hour, 21))


def test_auctions_and_delivery_years():
    assert [calendar.auction_tuesday(year).day for year in (2015, 2021, 2022, 2023)] == [3, 9, 8, 7]
    assert (Month(2023, 5).delivery_year, Month(2023, 6).delivery_year) == (2022, 2023)
    assert calendar.ranges(calendar.contract_months(2023)) == ["2023-06 to 2026-05"]
