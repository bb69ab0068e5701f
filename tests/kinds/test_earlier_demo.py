import pytest

from bgs_pipeline.api import Case


def test_a_generated_case_with_an_expired_contract_still_computes_and_warns():
    """The demo of the first release left such a case in its lake."""
    with pytest.warns(UserWarning) as caught:
        assert (
            Case("example-filing", {"delivery_year": 2026})["average_price"] == Case("example-filing")["average_price"]
        )
    assert any("contracts.2023: this contract ended in May 2026" in str(each.message) for each in caught)
