import pytest

from bgs_pipeline.core import display


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [(44.75 * 0.9, 2, "40.28"), (2.675, 2, "2.68"), (-2.5, 0, "-3"), (-0.004, 2, "0.00"), (1234567.5, 0, "1,234,568")],
)
def test_a_number_is_shown_as_a_spreadsheet_shows_it(value, decimals, text):
    assert display.number(value, decimals) == text
