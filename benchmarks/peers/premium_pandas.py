"""The premium in pandas: join the hours once, sum them by month, then loop over the auctions.

It looks for no missing data, and has no true-up. Like ours, it is timed from frames in memory.
"""

import json
import sys
import time

import pandas as pd
from pandas.tseries import holiday

from bgs_pipeline.api import Lake

ZONES = {"PSEG": "PSEG", "JCPL": "JCPL", "ACE": "AECO", "RECO": "RECO"}
FIXED_HOLIDAYS = [
    holiday.Holiday("", month=m, day=d, observance=holiday.sunday_to_monday) for m, d in ((1, 1), (7, 4), (12, 25))
]
NERC = holiday.AbstractHolidayCalendar(
    rules=[*FIXED_HOLIDAYS, holiday.USMemorialDay, holiday.USLaborDay, holiday.USThanksgivingDay]
)

folder, first, last, out = sys.argv[1:]
load, pla, lmp, futures, auctions, transmission = (
    Lake(folder).table(name).drop("source_file", "source_id").to_pandas()
    for name in ("load", "pla", "lmp", "futures", "auctions", "transmission")
)

started = time.perf_counter()
prices = lmp[lmp["market"] == "rt"].pivot(index="hour_start", columns="location", values="usd_per_mwh")
local = prices.index.tz_convert("America/New_York").tz_localize(None)
date = local.normalize()
peak = (
    (local.hour >= 7) & (local.hour <= 22) & (local.dayofweek < 5) & ~date.isin(NERC.holidays(date.min(), date.max()))
)
calendar = pd.DataFrame({"date": date, "year": local.year, "month": local.month, "peak": peak}, index=prices.index)
futures = futures.assign(month=futures["contract_month"].dt.month, peak=futures["period"] == "peak")
auctions = auctions.set_index(["utility", "product", "delivery_year"])["price"].sort_index()
load, pla = load[load["customer_group"] == "fp"], pla[pla["customer_group"] == "fp"]

multipliers, premiums = [], []
for utility, zone in ZONES.items():
    allocation = pla[pla["utility"] == utility].set_index("date")
    rates = transmission[transmission["utility"] == utility].set_index("effective_date")["usd_per_mw_year"]
    hours = calendar.assign(
        zone=prices[zone],
        hub=prices["WESTERN HUB"],
        mwh=load[load["utility"] == utility].set_index("hour_start")["mwh"],
    )
    hours["ldn"] = hours["mwh"] / hours["date"].map(allocation["capacity_mw"])
    hours = hours.dropna().assign(weighted=lambda frame: frame["ldn"] * frame["zone"], count=1)
    monthly = hours.groupby(["year", "month", "peak"])[["ldn", "weighted", "zone", "hub", "count"]].sum()
    daily, ratio = hours.groupby("date")["ldn"].sum(), allocation["transmission_mw"] / allocation["capacity_mw"]
    for year in range(int(first), int(last) + 1):
        cells = monthly.loc[year - 5 : year - 1].groupby(["month", "peak"]).sum()
        multiplier = cells["weighted"] / cells["ldn"] / (cells["zone"] / cells["count"]) * cells["zone"] / cells["hub"]
        share = cells["ldn"] / cells["ldn"].sum()
        tuesday = pd.Timestamp(year, 1, 31) + pd.offsets.Week(weekday=6) + pd.Timedelta(days=2)
        curve = futures[futures["trade_date"] == tuesday].groupby(["month", "peak"])["usd_per_mwh"].mean()
        end = min(pd.Timestamp(year, 5, 31), daily.index[-1])
        per_day = daily[end + pd.Timedelta(days=1) - pd.DateOffset(years=4) : end].mean()
        ciep = auctions[utility, "ciep"].reindex(range(year, year + 3)).ffill().mean() * 1.16 / per_day
        days = pd.date_range(f"{year}-06-01", f"{year + 3}-05-31")
        cost = ratio.reindex(days, method="ffill") * rates.reindex(days, method="ffill") / (365 + days.is_leap_year)
        expected, converted = (curve * multiplier * share).sum(), cost.mean() / per_day
        premium = auctions[utility, "fp", year] - expected - 6 - ciep - (converted if year < 2021 else 0)
        premiums.append((utility, year, expected, converted, premium))
        multipliers.append(
            pd.DataFrame({"utility": utility, "delivery_year": year, "multiplier": multiplier, "load_share": share})
        )
all_multipliers = pd.concat(multipliers).reset_index()
all_multipliers["period"] = all_multipliers.pop("peak").map({True: "peak", False: "off_peak"})
all_premiums = pd.DataFrame(
    premiums, columns=["utility", "delivery_year", "expected_lmp", "converted_transmission", "premium"]
)
print(json.dumps({"seconds": time.perf_counter() - started}))

all_multipliers.to_parquet(f"{out}-multipliers.parquet")
all_premiums.to_parquet(f"{out}-premium.parquet")
