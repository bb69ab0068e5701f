"""ICE's report of cleared power settlements. It lists every hub; the monthly futures are picked by contract code."""

from bgs_pipeline.core.names import ZONE_G
from bgs_pipeline.readers.layouts.contracts import Contracts, Settlements

_CONTRACTS = Contracts(
    western_hub={"rt": [("PMI", "OPJ")], "da": [("PJC", "PJD")]},
    zones={
        "PSEG": [("PSA", "PSB")],
        "JCPL": [("JCB", "JCD")],
        "AECO": [("PTB", "PTD")],
        ZONE_G: [("NGY", "NGO")],
        "WEST": [("NAY", "AOP")],
        "N.Y.C.": [("NJY", "NJO")],
        "BGE": [("BGY", "BGZ")],
        "PECO": [("PCP", "PCO")],
        "PPL": [("PPP", "PPO")],
        "METED": [("PMB", "PMD")],
        "APS": [("PUB", "PUD")],
        "PEPCO": [("PPF", "PPH")],
        "DOM": [("DOP", "DOO")],
        "DPL": [("PXB", "PXD")],
        "PENELEC": [("PZB", "PZD")],
        "DUQ": [("PQB", "PQD")],
        "AEP": [("PAS", "PAT")],
        "ATSI": [("PAV", "PAW")],
        "COMED": [("CEP", "CEO")],
        "DAY": [("DCP", "DCO")],
        "DEOK": [("DEP", "DEO")],
    },
)
LAYOUT = Settlements(
    name="ICE settlements",
    about="ICE's settlement report",
    kind="futures",
    headers=("tradedate", "strip", "contract", "contracttype", "settlementprice"),
    contracts=_CONTRACTS,
    columns={"location": "contract", "period": "contracttype", "contract_month": "strip", "trade_date": "tradedate"},
    code="contract",
    price="settlementprice",
    described_by=("hub", "product"),
    # An option is listed under the code of its future, as type C or P.
    types=("contracttype", "F", "[CPD]"),
)
