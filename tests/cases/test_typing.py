"""What a case's author may leave out, and what is said about a slip."""

import pytest
from pytest import approx

from bgs_pipeline import cases
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.kinds.draft import parse_key
from support import write

BY_YEAR = "{ 2022 = 97.75, 2023 = 128.79, 2024 = 270.43 }"
FORMS = [
    ("pseg-2022", "markets.PJM", "capacity", "capacity_by_year", BY_YEAR),
    ("pseg-2022", "markets.PJM", "off_peak_ratio", "forward_off_peak", str([31.5] * 12)),
    ("pseg-2022", "classes.RS.summer_blocks", "step", "current_rates", "[9.1, 10.3]"),
    ("pseg-2022-tariff", "filing.markets.PJM", "capacity", "capacity_by_year", BY_YEAR),
]


def values(case):
    return {figure.id: figure.value for figure in case.sheet.order}


def changed(case, *changes):
    return cases.load(case, cases.parse_changes(changes))


@pytest.mark.parametrize(("base", "table", "old", "new", "value"), FORMS)
def test_one_form_replaces_the_other(base, table, old, new, value):
    change = f"{table}.{new}={value}"
    case = changed(base, change)
    assert case.draft.get(parse_key(f"{table}.{old}")) is None
    assert values(case) == values(changed(base, change, f"{table}.{old}=")) != values(cases.load(base))
    if not table.startswith("filing."):
        assert values(cases.load(write("c.toml", f'extends = "{base}"\n{change}'))) == values(case)


def test_a_surcharge_by_class_replaces_one_per_mw():
    key, rate = "transmission.surcharges.new", "transmission.rate=138000"
    per_mw = changed("pseg-2022-tariff", rate, f"{key}.usd_per_mw_month=12.5")
    by_class = f"{key}.cents_per_kwh.RS=0.01"
    assert values(changed(per_mw, by_class)) == values(changed("pseg-2022-tariff", rate, by_class))


def test_a_target_size_replaces_a_count_of_tranches():
    write("t.toml", 'kind = "tranches"\nproducts.fp = { peak_load_share = 820.4, tranches = 7 }')
    assert changed("t.toml", "products.fp.target_mw=75").model.products["fp"].tranches is None


def test_one_capacity_price_replaces_the_prices_by_year():
    write("years.toml", f'extends = "pseg-2022"\nmarkets.PJM.capacity_by_year = {BY_YEAR}')
    write("one.toml", 'extends = "years"\nmarkets.PJM.capacity = 211.5')
    for case in (cases.load("one.toml"), changed("years.toml", "markets.PJM.capacity=211.5")):
        assert [price.value for price in case.sheet["capacity_price"]] == [211.5, 211.5]


def test_a_contract_takes_tranches_for_its_share_and_back():
    by_tranches = changed("example-contract", "tranches=3", "tranche_share=0.02")
    assert by_tranches.figure().value == approx(changed("example-contract", "share=0.06").figure().value)
    write("t.toml", 'extends = "example-contract"\ntranches = 3\ntranche_share = 0.02')
    assert cases.load("t.toml").figure().value == by_tranches.figure().value
    for start in (by_tranches, "t.toml"):
        assert changed(start, "share=0.04").figure().value == cases.load("example-contract").figure().value


def test_both_forms_at_once_are_refused():
    both = ["markets.PJM.capacity=211.5", f"markets.PJM.capacity_by_year={BY_YEAR}"]
    with pytest.raises(BgsError, match="give either capacity or capacity_by_year"):
        changed("pseg-2022", *both)
    with pytest.raises(BgsError, match="give either capacity or capacity_by_year"):
        cases.load(write("c.toml", "\n".join(['extends = "pseg-2022"', *both])))


def test_a_missing_setting_or_table_lists_its_choices():
    with pytest.raises(BgsError, match=r'method.adjust: is missing. Add it, as "energy" or "all"'):
        changed("pseg-2022", "method.adjust=")
    with pytest.raises(BgsError, match=r'with ancillary_at \("bulk" or "customer"\), .*, rate_decimals\.'):
        changed("pseg-2022", "method=")


def test_all_errors_come_at_once():
    names = list(cases.load("pseg-2022").model.classes)
    slips = [f"classes.{name}.capacity_mw=-3" for name in names]
    slips += [f"classes.RS.peak_share={[47] * 12}", "markets.PJM.capacity=", "markets.PJM.off_peak_ratio="]
    with pytest.raises(BgsError, match=f"{len(names) + 3} problems") as caught:
        changed("pseg-2022", *slips)
    assert len(str(caught.value).splitlines()) == len(names) + 4


def test_all_impossible_amounts_come_at_once():
    with pytest.raises(BgsError, match=r"(?s)each weight is a share.*RS.summer_blocks.share: must sum to 1"):
        changed("pseg-2022", "markets.PJM.weight=0.8", "classes.RS.summer_blocks.share=[0.5, 0.3]")


def inverted(case):
    return {each.subject: each.text for each in case.findings if "below the off-peak" in each.text}


def test_an_on_peak_rate_below_the_off_peak_one_is_flagged_with_its_cause():
    assert not inverted(cases.load("pseg-2022")) and not inverted(cases.load("reco-2015"))
    found = inverted(changed("pseg-2022", "markets.PJM.capacity=329.08"))
    (text,) = (text for text in found.values() if "is 1.8225 cents/kWh, below the off-peak rate of 3.0986" in text)
    assert "of the all-in cost of 82.53" in text and "for the demand charge" in text
    assert all("LPL-S" in subject for subject in found)


def test_dear_off_peak_energy_is_named_as_the_cause():
    found = inverted(changed("pseg-2022", "markets.PJM.off_peak_ratio.summer=1.4"))
    assert "check the forward prices" in found["retail_rate[LPL-S,summer,peak]"]
