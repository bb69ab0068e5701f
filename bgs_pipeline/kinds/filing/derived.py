"""A class's inputs that a case may type, or give as the filings derive them: loss factors and block steps."""

from bgs_pipeline.kinds.filing.inputs import Filing
from bgs_pipeline.kinds.filing.rate_class import Losses
from bgs_pipeline.kinds.units import USD_PER_MWH_IN_A_CENT_PER_KWH
from bgs_pipeline.sheet import Expr, Sheet


def class_inputs(sheet: Sheet, case: Filing) -> None:
    """Loss factors from losses, and block steps from the rates in force.

    loss factor = (1 - marginal losses) / ((1 - losses) x (1 - PJM's losses))
    a block's step = its current rate - block 1's, in $/MWh

    The first is the expansion factor of PSE&G's Table 6, and the second the inversion of RECO's Table 9.
    """
    sheet.table("Loss factors, from losses", "step 2")
    factor = sheet.family("loss_factor", "Loss factor", "", across=1, decimals=6)
    sheet.table("Block steps, from current rates", "step 11")
    step = sheet.family("block_step", "Block's step above block 1", "$/MWh", across=1, decimals=3)
    for name, rate_class in case.classes.items():
        for to, given in (("bulk", rate_class.loss_to_bulk), ("node", rate_class.loss_to_node)):
            if isinstance(given, Losses):
                factor[name, to] = (1 - given.marginal_loss) / ((1 - given.loss) * (1 - given.pjm_loss))
        for season, blocks in rate_class.blocks.items():
            for block, rate in zip(blocks.names, blocks.current_rates, strict=False):
                step[name, season, block] = (rate - blocks.current_rates[0]) * USD_PER_MWH_IN_A_CENT_PER_KWH


def loss_factor(sheet: Sheet, case: Filing, name: str, to: str) -> Expr:
    """A class's loss factor to "bulk" or to "node", typed or derived."""
    given = case.classes[name].loss_to_bulk if to == "bulk" else case.classes[name].loss_to_node
    return sheet["loss_factor"][name, to] if isinstance(given, Losses) else given


def block_steps(sheet: Sheet, case: Filing, name: str, season: str) -> list[Expr]:
    """The steps of a class's blocks in a season, typed or derived."""
    blocks = case.classes[name].blocks[season]
    return [*blocks.step] or [sheet["block_step"][name, season, block] for block in blocks.names]
