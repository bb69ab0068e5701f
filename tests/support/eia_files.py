"""Generated files in the shape of EIA's, with gaps like those of the real ones."""

from datetime import date, timedelta
from functools import cache

from support.services import EASTERN, HOUR, local_hours

YEARS = range(2021, 2025)
ZONES = {
    "Atlantic Electric Company": 0.25,
    "Jersey Central Power and Light Company": 0.55,
    "Public Service Electric and Gas Company": 1.0,
    "Rockland Electric": 0.04,
}
LOAD_AREAS = ZONES | {"Vineland Municipal Electric Utility": 0.015}


def _days(first, count):
    return {first + timedelta(days=step) for step in range(count)}


ABSENT = _days(date(2022, 7, 8), 2) | _days(date(2023, 7, 21), 43) | _days(date(2024, 2, 3), 17)
ZERO_LOAD = _days(date(2021, 10, 9), 1) | _days(date(2022, 2, 18), 2) | _days(date(2023, 1, 13), 2)
FIRST_LOAD = date(2021, 3, 28)


def load_at(local):
    """PSEG's load. Every summer day peaks at the same height, which rises by the year."""
    return 4000 + 50 * local.hour + (2000 + 100 * (local.year - 2021) if 6 <= local.month <= 9 else 0)


def price_at(local):
    """PSEG's LMP."""
    return 20 + local.hour + local.month + 3 * (local.year - 2021)


def _file(title, columns, year, first, cells):
    lines = [
        title,
        "Generated for a test",
        "Source: a mock",
        "UTC Timestamp (Interval Ending),Local Timestamp Eastern Time (Interval Beginning),Local Date,"
        + ",".join(columns),
    ]
    for hour in local_hours(max(first, date(year, 1, 1)), date(year + 1, 1, 1)):
        if (local := hour.astimezone(EASTERN)).date() not in ABSENT:
            stamps = f"{hour + HOUR:%Y-%m-%d %H:%M:%S},{local:%Y-%m-%d %H:%M:%S},{local:%Y-%m-%d}"
            lines.append(",".join([stamps, *(f"{cell:g}" for cell in cells(local))]))
    return "\n".join([*lines, ""]).encode()


def _loads(local):
    return [0 if local.date() in ZERO_LOAD else load_at(local) * share for share in LOAD_AREAS.values()]


def _zone_prices(local):
    return [price_at(local) - 4 * (1 - share) for share in ZONES.values()] + [-1.5] * len(ZONES)


@cache
def _year(year):
    prices, january = "PJM Real-Time Hourly Locational Marginal Prices ($/megawatthour)", date(year, 1, 1)
    loads = [f"{zone} Actual Load (MW)" for zone in LOAD_AREAS]
    zones = [f"{zone} {part}" for part in ("LMP", "(Congestion)") for zone in ZONES]
    return {
        f"pjm_load_act_hr_{year}.csv": _file("PJM Hourly Actual Load (megawatt)", loads, year, FIRST_LOAD, _loads),
        f"pjm_lmp_rt_hr_zones_{year}.csv": _file(prices, zones, year, january, _zone_prices),
        f"pjm_lmp_rt_hr_hubs_{year}.csv": _file(
            prices, ["Western Hub LMP"], year, january, lambda local: [price_at(local) + 5]
        ),
    }


def files(years=YEARS):
    return {name: content for year in years for name, content in _year(year).items()}
