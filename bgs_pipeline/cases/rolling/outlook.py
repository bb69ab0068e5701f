"""Moving a filing's outlook on by a year."""

from bgs_pipeline.cases.rolling.next_year import NextYear


def move_on(rolled: NextYear) -> None:
    """The year that is now being filed leaves the outlook. Its assumed prices are not taken for real ones."""
    outlook = rolled.draft.document.get("outlook")
    if not outlook:
        return
    for year in [year for year in outlook if int(year) <= rolled.year]:
        rolled.drop(("outlook", year))
        rolled.report.append(f"Left out outlook.{year}, whose assumed prices do not enter this year's rates.")
    for year, assumed in outlook.items():
        for name, contract in assumed.get("contracts", {}).items():
            if "eligible_tranches" in contract:
                rolled.drop(("outlook", year, "contracts", name, "eligible_tranches"))
                rolled.report.append(
                    f"Left out outlook.{year}.contracts.{name}.eligible_tranches, which belongs to last year's filing."
                )
    if outlook:
        rolled.report.append(f"Kept the outlook for {' and '.join(outlook)}, and added no later year to it.")
    else:
        rolled.drop(("outlook",))
