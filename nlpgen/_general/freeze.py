"""Validates a description and its options, and freezes them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate

import casadi as ca
import numpy as np

from nlpgen._core.notices import warn
from nlpgen._core.settings import Settings
from nlpgen._core.signature import Named
from nlpgen._general.description import SHARED, Block, Description
from nlpgen._general.frozen import FrozenGeneral
from nlpgen._general.limits import LOWER, UPPER, Limits
from nlpgen._general.placing import check_method, penalty_rows, place_sets, without_sets
from nlpgen._stagewise.freeze.options import checked_options, freeze_settings
from nlpgen.describe.option_table import OPTIONS
from nlpgen.describe.options import CodeOptions
from nlpgen.errors import ModelError

_STAGEWISE_OPTIONS = (
    *("nlp.hessian_approximation", "nlp.bfgs_init", "nlp.parametricBFGSinit", "exportBFGS"),
    *("panoc.penalty_rows", "customParams", "nlp.other_srcs", "nlp.stack_parambounds", "init"),
)


def general_settings(options: CodeOptions) -> Settings:
    values = dict(checked_options(options))
    if values["solvemethod"] == "SQP_NLP":
        raise ModelError('options.solvemethod = "SQP_NLP" needs a stage-wise model. Choose "PDIP_NLP".')
    neutral = {name: OPTIONS[name].default for name in _STAGEWISE_OPTIONS}
    neutral |= {"nlp.hessian_approximation": "exact", "callback_floattype": values["floattype"]}
    for name, value in neutral.items():
        if values[name] is not None and not np.array_equal(values[name], value):
            warn(f"options.{name} is for stage-wise models, and has no effect on this problem.")
    if values["callback_floattype"] != values["floattype"]:  # it has chosen the default tolerances
        options = options.__copy__()
        options.callback_floattype = None
        values = dict(checked_options(options))
    return freeze_settings(values | neutral, (), None)


def stacked(blocks: Iterable[Block]) -> ca.SX:
    return ca.vertcat(ca.SX(0, 1), *(block.entries for block in blocks))


def _require_declared(named: list[tuple[str, ca.SX]], symbols: ca.SX, hint: str) -> None:
    def strangers(entries: ca.SX) -> list[ca.SX]:
        function = ca.Function("checked", [symbols], [entries], {"allow_free": True})
        return list(function.free_sx())

    if not strangers(ca.vertcat(ca.SX(0, 1), *(entries for _, entries in named))):
        return
    known = {symbol.element_hash() for symbol in symbols.nonzeros()}
    for what, entries in named:
        if found := [str(each) for each in ca.symvar(entries) if each.element_hash() not in known]:
            listed = ", ".join(found[:5]) + (", ..." if len(found) > 5 else "")
            raise ModelError(
                f"There are symbols in {what} that this problem has not declared: {listed}. {hint}"
            )


def _validate(description: Description, costs: list[ca.SX]) -> None:
    declared = stacked([*description._variables, *description._parameters])
    hint = "Make each with its `variable` or `parameter`; multipliers may occur in outputs alone."
    named = [("the cost", cost) for cost in costs] + [
        (each.name, each.entries) for each in description._constraints
    ]
    _require_declared(named, declared, hint)
    named = [(each.name, part.all_entries) for each in description._constraints for part in each.sets]
    _require_declared(named, declared, hint)
    outputs = [(f"the output {each.name!r}", each.entries) for each in description._outputs]
    _require_declared(outputs, ca.vertcat(declared, *(each for _, each in description._multipliers)), hint)
    for player in range(len(costs)):
        who = "The problem" if len(costs) == 1 else f"Player {player}"
        if not stacked(each for each in description._variables if each.owner == player).numel():
            raise ModelError(f"{who} has no variables. Declare some with variable(name, shape).")
        if len(costs) > 1 and description._costs[player] is None:
            raise ModelError(f"{who} has no cost. Call its minimize, or the game's minimax.")


def _check_definitions(description: Description, latent: ca.SX) -> None:
    shared = [each for each in description._constraints if each.owner == SHARED]
    for block in shared:
        if not all(entry.is_op(ca.OP_EQ) for entry in block.entries.nonzeros()):
            raise ModelError(
                f"define takes equations, unlike {block.name}. Give it to a player's subject_to."
            )
    sides = [entry.dep(0) - entry.dep(1) for entry in stacked(shared).nonzeros()]
    if len(sides) != latent.numel():
        raise ModelError(
            f"The latent variables have {latent.numel()} entries, but define has got {len(sides)} equations. "
            "Each entry needs one."
        )
    if sides and ca.sprank(ca.jacobian_sparsity(ca.vertcat(*sides), latent)) < len(sides):
        raise ModelError("The equations given to define leave some latent variables undetermined.")


def _for_second_player(blocks: list[Block], latent: ca.SX, copies: ca.SX) -> list[Block]:
    replaced = ca.substitute([each.entries for each in blocks], [latent], [copies]) if blocks else []
    return [replace(block, entries=entries, owner=1) for block, entries in zip(blocks, replaced, strict=True)]


def freeze_general(description: Description, method: str = "PDIP_NLP") -> FrozenGeneral:
    """Raises ModelError for anything malformed. Leaves the description as it is."""
    costs = [ca.SX(0) if cost is None else cost for cost in description._costs]
    _validate(description, costs)
    check_method(description, method)
    variables, constraints = description._variables, description._constraints
    owners = [each.owner for each in variables for _ in range(each.entries.numel())]
    x, shared = stacked(variables), [i for i, owner in enumerate(owners) if owner == SHARED]
    firsts = [0, *accumulate(each.entries.numel() for each in constraints)]
    blocks = [
        (replace(each, owner=0), at) for each, at in zip(constraints, firsts, strict=False) if each.owner < 1
    ]
    if len(costs) > 1:
        latent, copies = (
            stacked(each for each in variables if each.owner == SHARED),
            ca.SX.sym("copy", len(shared)),
        )
        _check_definitions(description, latent)
        second = [k for k, each in enumerate(constraints) if each.owner != 0]
        own = _for_second_player([constraints[k] for k in second], latent, copies)
        blocks += zip(own, (firsts[k] for k in second), strict=True)
        x, costs[1] = ca.vertcat(x, copies), ca.substitute(costs[1], latent, copies)
    if method == "PANOC":
        blocks = [(plain, at) for block, at in blocks if (plain := without_sets(block))]
    # A bound would keep one copy of a latent variable from following the other.
    boundable = [owner != SHARED for owner in owners] + [False] * len(shared)
    limits = Limits(x, [max(owner, 0) for owner in owners] + [1] * len(shared), boundable, blocks)

    placed = place_sets(limits, x, list(zip(constraints, firsts, strict=False))) if method == "PANOC" else []

    duals, outputs = ca.SX(0, 1), description._outputs
    if description._multipliers and outputs:
        if any(constraints[number].owner == SHARED for number, _ in description._multipliers):
            raise ModelError("An equation given to define has no single multiplier: each player has its own.")
        duals = ca.SX.sym("dual", 2 * len(limits.limited))
        found = limits.multipliers(firsts[-1], duals)
        symbols = [each for _, each in description._multipliers]
        values = [found[firsts[number] : firsts[number + 1]] for number, _ in description._multipliers]
        replaced = ca.substitute([each.entries for each in outputs], symbols, values)
        outputs = [replace(each, entries=entries) for each, entries in zip(outputs, replaced, strict=True)]
    return FrozenGeneral(
        variables=tuple(variables),
        parameters=tuple(description._parameters),
        constraints=tuple(Named(each.name, each.shape) for each in constraints),
        outputs=(*variables, *outputs),
        x=x,
        p=stacked(description._parameters),
        costs=ca.vertcat(*costs),
        rows=ca.vertcat(ca.SX(0, 1), *limits.rows),
        lower=limits.tightest(LOWER),
        upper=limits.tightest(UPPER),
        duals=duals,
        originals=np.array([*range(len(owners)), *shared]),
        owners=np.array([each.owner for each in limits.limited]),
        sources=limits.sources(),
        is_equality=np.array([int(each.is_equality) for each in limits.limited]),
        sets=tuple(placed),
        by_penalty=penalty_rows(limits, constraints, firsts, x.numel()),
    )
