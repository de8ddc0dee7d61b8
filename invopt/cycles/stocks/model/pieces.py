"""The derivatives of a whole model at a policy, with what each of its constraints means."""

from collections.abc import Mapping
from functools import partial

from invopt.cycles.optimality.meanings import RowMeaning, RowRole, meaning_in, plain_meaning
from invopt.cycles.optimality.piece import LocalPiece, PolicyInModel, piece_at
from invopt.cycles.stocks.model.building import GroupModels, WholeModel
from invopt.cycles.stocks.vendor.block import RUN_TIMES


def whole_piece(models: GroupModels, whole: WholeModel, policy: PolicyInModel, tolerance: float) -> LocalPiece | None:
    return piece_at(policy, partial(_meaning, models, whole), tolerance)


def _meaning(models: GroupModels, whole: WholeModel, name: str) -> RowMeaning:
    group = models.group
    if name in group.constraints:
        return RowMeaning(RowRole.LIMIT, name, group.constraints[name].text)
    if name in whole.steps:
        return RowMeaning(RowRole.STEP, name, "a ceil, floor or step at the top of the file")
    stock, _, row = name.partition(".")
    if stock in whole.cuts:
        return meaning_in(whole.cuts[stock].case, models.ordinary[stock].layouts, row).of_stock(stock)
    if stock in models.vendors:
        return _of_vendor(whole, stock, row, models.vendors[stock].texts)
    return plain_meaning(name)


def _of_vendor(whole: WholeModel, vendor: str, row: str, texts: Mapping[str, str]) -> RowMeaning:
    name = f"{vendor}.{row}"
    if row in texts:
        return RowMeaning(RowRole.LIMIT, row, texts[row].removeprefix(f"{row}: ")).of_stock(vendor)
    if row in RUN_TIMES:
        return RowMeaning(RowRole.BALANCE, removes=RUN_TIMES[row]).of_stock(vendor)
    if name in whole.links:
        return RowMeaning(RowRole.BALANCE, removes="T").of_stock(whole.links[name])
    if row in whole.borders[vendor]:
        return RowMeaning(RowRole.BORDER, row, row.replace("_", " ")).of_stock(vendor)
    if name in whole.switches:
        return RowMeaning(RowRole.BORDER, row, "a switch in its terms or constraints").of_stock(vendor)
    return plain_meaning(name)
