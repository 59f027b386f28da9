"""Validates a description and its options, and freezes them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate

import casadi as ca
import numpy as np

from nlpgen._core.expressions import stack
from nlpgen._core.methods import Structure
from nlpgen._core.settings import Settings
from nlpgen._core.signature import Named
from nlpgen._general.description import SHARED, Block, Description
from nlpgen._general.frozen import FrozenGeneral
from nlpgen._general.limits import LOWER, UPPER, Limits
from nlpgen._general.reformulation import reformulated
from nlpgen._general.set_placement import penalty_rows, place_sets, require_comparisons, without_sets
from nlpgen.describe.option_values import freeze_settings
from nlpgen.describe.options import CodeOptions
from nlpgen.errors import ModelError

# Unless they are asked for, larger problems go without derivatives, which would take most of their build.
_MOST_DIFFERENTIATED_NODES = 100_000


def stacked(blocks: Iterable[Block]) -> ca.SX:
    return ca.vertcat(ca.SX(0, 1), *(block.entries for block in blocks))


def _require_declared(named: list[tuple[str, ca.SX]], symbols: ca.SX, hint: str) -> None:
    whole = ca.Function("checked", [symbols], [stack(entries for _, entries in named)], {"allow_free": True})
    if not whole.has_free():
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
    named = [("the cost", cost) for cost in costs]
    named += [(each.name, each.entries) for each in description._constraints]
    for each in description._constraints:
        named += [(each.name, ca.vertcat(part.entries, part.data)) for part in each.sets]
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


def freeze_general(description: Description, options: CodeOptions) -> tuple[FrozenGeneral, Settings]:
    """Raises ModelError for anything malformed. Changes none of its arguments."""
    settings = freeze_settings(options, Structure.GAME if len(description._costs) > 1 else Structure.GENERAL)
    problem = _freeze_problem(description, settings.method.projects_on_sets)
    if settings.sensitivities:
        nodes = 0 if settings["sensitivities"] else ca.n_nodes(ca.vertcat(problem.costs, problem.rows))
        if not problem.p.numel() or nodes > _MOST_DIFFERENTIATED_NODES:
            settings = replace(settings, sensitivities=False)
    settings.back_end.check(problem, settings)
    return reformulated(problem, settings.method), settings


def _freeze_problem(description: Description, keeps_sets: bool) -> FrozenGeneral:
    costs = [ca.SX(0) if cost is None else cost for cost in description._costs]
    _validate(description, costs)
    if not keeps_sets:
        require_comparisons(description)
    variables, constraints = description._variables, description._constraints
    owners = [each.owner for each in variables for _ in range(each.entries.numel())]
    x, shared = stacked(variables), [i for i, owner in enumerate(owners) if owner == SHARED]
    firsts = [0, *accumulate(each.entries.numel() for each in constraints)]
    stated = list(zip(constraints, firsts, strict=False))  # each with the number of its first entry
    blocks = [(replace(each, owner=0), at) for each, at in stated if each.owner in (0, SHARED)]
    if len(costs) > 1:
        latent = stacked(each for each in variables if each.owner == SHARED)
        copies = ca.SX.sym("copy", len(shared))
        _check_definitions(description, latent)
        second = [k for k, each in enumerate(constraints) if each.owner != 0]
        own = _for_second_player([constraints[k] for k in second], latent, copies)
        blocks += zip(own, (firsts[k] for k in second), strict=True)
        x, costs[1] = ca.vertcat(x, copies), ca.substitute(costs[1], latent, copies)
    if keeps_sets:
        blocks = [(plain, at) for block, at in blocks if (plain := without_sets(block))]
    # A bound would keep one copy of a latent variable from following the other.
    boundable = [owner != SHARED for owner in owners] + [False] * len(shared)
    limits = Limits(x, [max(owner, 0) for owner in owners] + [1] * len(shared), boundable, blocks)

    placed = place_sets(limits, x, stated) if keeps_sets else []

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
        is_equality=np.array([each.is_equality for each in limits.limited]),
        sets=tuple(placed),
        by_penalty=penalty_rows(limits, stated, x.numel()),
    )
