import duckdb
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bgs_pipeline.api import Case
from bgs_pipeline.kinds.units import cents_per_kwh, per_month
from bgs_pipeline.lake.catalog import ROUND_MACRO
from bgs_pipeline.sheet import Given, compiled, rounded, rounded_down, rounded_up
from bgs_pipeline.sheet.formula import as_expr
from bgs_pipeline.sheet.notation import formula_text

TIES = [(0.3125, 3, 0.313), (-2.5, 0, -3), (2.675, 2, 2.68), (1.005, 2, 1.01), (0.5, 0, 1), (2.6749999, 2, 2.67)]


def an_input(value=1.0):
    return Given("x", "", "x").read(value)


@pytest.mark.parametrize(("value", "places", "expected"), TIES)
def test_rounding_is_a_spreadsheets_in_python_polars_and_sql(value, places, expected):
    x = an_input()
    assert rounded(value, places).value == expected
    assert compiled.evaluate([rounded(x, places)], {x: pl.Series([value])})[0][0] == expected
    assert duckdb.connect().execute(f"{ROUND_MACRO}; SELECT sheet_round(?, {places})", [value]).fetchone() == (
        expected,
    )


@given(st.lists(st.integers(-(10**7), 10**7), min_size=1, max_size=40), st.integers(0, 4))
def test_compiled_formulas_have_the_same_digits_also_on_ties(halves, places):
    def formulas(x):
        return [
            rounded(x, places),
            rounded_down(x * 3 / 3, places),
            rounded_up(x * 1.1, places),
            7 / (x * x + 1) - x / 49,
        ]

    values, x = [half * 5 / 10 ** (places + 1) for half in halves], an_input()
    results = compiled.evaluate(formulas(x), {x: pl.Series(values)})
    assert list(zip(*results, strict=True)) == [tuple(f.value for f in formulas(an_input(value))) for value in values]


def test_notation_keeps_the_order_of_evaluation():
    a = as_expr(2)
    assert formula_text((a - (a - 1)) / (a * -3), str) == "(2 - (2 - 1)) / (2 * (-3))"


def test_unit_conversions():
    assert rounded(per_month(as_expr(0.16)), 2).value == 4.87
    assert cents_per_kwh(as_expr(95)).value == 9.5


def test_every_explanation_shows_the_loss_factor_that_was_used():
    figure, key = "retail_rate[RS,winter,all]", "classes.RS.loss_to_bulk"
    case = Case("pseg-2022")
    first, changed = case.explain(figure), Case("pseg-2022", {key: 1.09}).explain(figure)
    assert f"{key} = 1.066804 " in first and case.explain(figure) == first
    assert f"{key} = 1.09   Loss factor to the bulk system (input, from --set; Table #6, " in changed
    assert f"{key} = 1.066804 " not in changed


def test_explain_prints_one_screen_unless_asked_for_the_whole_tree(bgs):
    command = ("explain", "pseg-2022", "retail_rate[RS,summer,block_1]")
    screen, leaf = bgs(*command).out, "classes.RS.usage[jul]"
    assert 10 < len(screen.splitlines()) <= 40 and "average_price = 57.345" in screen and "--all" in screen
    assert leaf not in screen and leaf in bgs(*command, "--all").out and leaf in bgs(*command, "--format", "csv").out
    assert "Shown to depth" not in bgs("explain", "pseg-2022", "capacity_price[summer]").out


def test_explain_to_a_depth_with_labels_units_and_steps(bgs):
    out = bgs("explain", "pseg-2022", "bid_factor[less_transmission, RS, summer, all]", "--depth", 1).out
    assert "= 1.064   Bid factor (step 10; Table #14, Summer, all hours, RS)" in out
    assert "| all_in_cost[less_transmission] = 57.05053329 $/MWh   All-in cost (step 9; Table #13, " in out
    assert "energy_cost" not in out
    assert "Did you mean average_price" in bgs("explain", "pseg-2022", "avg_price", code=1).err
