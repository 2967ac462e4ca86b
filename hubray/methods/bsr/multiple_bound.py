"""The bound for multiple allocation: the path formulation's LP, by Benders decomposition."""

import copy
import math

import numpy as np

from hubray.engines.highs import Program
from hubray.methods.bsr.benders_cuts import add_cuts
from hubray.methods.bsr.node import LinearBound, Node
from hubray.methods.kernels import FAR, ROUNDING_MARGIN, batches, kernel, min_plus
from hubray.methods.protocol import Run
from hubray.methods.subproblem.network import end_costs, merged_demand
from hubray.problem import Problem
from hubray.problem.arrays import Bools, Floats, Ints

_MOST_CUT_ENTRIES = 30_000
"""Groups times hubs. More groups need fewer rounds, but make each LP slower."""
_FIRST_PAIRS, _MOST_PAIRS = 4000, 100_000
"""A commodity with more pairs of hubs to lift than the limit is lifted through a potential, which is weaker but takes
linear time. The limit doubles each round: easy instances are solved before it costs much."""
_MOST_IDLE_ROUNDS = 3
_MOST_CLIENT_COSTS = 4 * 10**6
_DEVEX = 1


class MultipleAllocationBound:
    """The master LP has the hubs' z, then one variable for each group of commodities: its cost above `_floors`."""

    def __init__(self, problem: Problem, hubs: Ints, arc_costs: Floats, start: Ints, scale: float, run: Run) -> None:
        """`arc_costs` are the shortest paths between `hubs`; `start` holds the positions of good hubs."""
        self._problem, self._run, self._scale = problem, run, scale
        self._hubs, self._arcs = hubs, arc_costs
        self._z = np.bincount(start, minlength=len(hubs)).astype(np.float64)
        self._set_tables(np.zeros(len(hubs), dtype=bool))

        self._demand = demand = merged_demand(problem)
        origins, destinations = np.nonzero(demand)
        group_count = min(problem.n, max(8, _MOST_CUT_ENTRIES // len(hubs)))
        groups = _clusters(problem.distance, group_count)[origins]
        self._commodities = np.column_stack([origins, destinations, groups])
        self._weights = demand[origins, destinations]
        least = min_plus(self._to_hub, self._distribution.T, run)[origins, destinations]
        self._floors = np.bincount(groups, self._weights * least, group_count).astype(np.float64)

        self._groups, self._constants = np.empty(0, dtype=np.int64), np.empty(0)
        self._coefficients = np.empty((0, len(hubs)))
        self._idle_rounds = np.empty(0, dtype=np.int64)
        self._group_costs = np.full(group_count, -math.inf)
        self._program: Program | None = None
        self._pairs = _FIRST_PAIRS

    def improve(self, node: Node, cutoff: float) -> LinearBound:
        if (node.is_open != self._is_open).any():
            self._set_tables(node.is_open)
        if self._z.sum() < 1 - 1e-6 or (self._z[node.is_open] < 1 - 1e-6).any():
            self._solve_master(node)
        return self._solve_master(node, self._separate())

    def on_hubs(self, kept: Ints) -> "MultipleAllocationBound":
        other = copy.copy(self)
        other._hubs, other._arcs = self._hubs[kept], self._arcs[kept].take(kept, axis=1)
        other._coefficients = self._coefficients.take(kept, axis=1)
        other._z = self._z[kept] * (self._z[kept].sum() > self._z.sum() - 1e-6)
        other._program = None
        if len(kept) < len(self._hubs):
            other._set_tables(self._is_open[kept])
        return other

    def costs_with_one_more(self, chosen: Ints) -> Floats:
        run, access, distribution, arcs = self._run, self._access, self._distribution, self._arcs
        to_hub = min_plus(access[:, chosen], arcs[chosen], run)
        from_hub = min_plus(distribution[:, chosen], arcs.T[chosen], run)
        present = min_plus(to_hub[:, chosen], distribution.T[chosen], run)
        tables = [table.T.copy() for table in (access, np.minimum(to_hub, access), distribution, from_hub)]
        totals = np.empty(len(arcs))
        for start, stop in batches(len(arcs), present.size, run):
            first, up_to, last, on_from = (table[start:stop] for table in tables)
            _price_additions(self._demand, present, first, up_to, last, on_from, totals[start:stop])
        return totals

    def client_costs(self) -> Floats | None:
        """Two clients a commodity, one choosing the first hub and one the last; a potential stands in for the arc."""
        if 2 * len(self._weights) * len(self._hubs) > _MOST_CLIENT_COSTS:
            return None
        origins, destinations, _ = self._commodities.T
        # Capping keeps the triangle inequality, and keeps huge distances out of the sums.
        cap = 4 * self._scale / self._weights[:, None]
        potential = (np.minimum(self._from_hub[destinations], cap) - np.minimum(self._to_hub[origins], cap)) / 2
        firsts, lasts = np.minimum(self._access[origins], cap), np.minimum(self._distribution[destinations], cap)
        return np.vstack([(firsts + potential) * self._weights[:, None], (lasts - potential) * self._weights[:, None]])

    def _set_tables(self, is_open: Bools) -> None:
        self._is_open = is_open
        self._access, self._distribution = end_costs(self._problem, self._hubs, is_open)
        self._to_hub = min_plus(self._access, self._arcs, self._run)
        self._from_hub = min_plus(self._distribution, self._arcs.T, self._run)

    def _separate(self) -> bool:
        """Adds the violated cuts, and says whether there were any."""
        count = len(self._hubs)
        constants, coefficients = -self._floors, np.zeros((len(self._floors), count))
        point = self._z * (self._z > 1e-7)
        support = np.flatnonzero(point)
        tables = self._access, self._distribution, self._arcs, self._to_hub, self._from_hub
        most_pairs, self._pairs = min(self._pairs, _MOST_PAIRS), min(2 * self._pairs, _MOST_PAIRS)
        steps = min(most_pairs, count**2) + count * (10 + len(support)) + 200 * len(support)
        for start, stop in batches(len(self._weights), steps, self._run):
            commodities, weights = self._commodities[start:stop], self._weights[start:stop]
            add_cuts(commodities, weights, *tables, support, point, most_pairs, constants, coefficients)

        # Costs above the floor are at least 0, so no hub saves more than the constant, and a cut may be scaled down.
        constants = np.maximum(constants - ROUNDING_MARGIN * (constants + self._floors), 0.0)
        shrink = 4 * self._scale / np.maximum(constants, 4 * self._scale)
        constants, coefficients = constants * shrink, np.minimum(coefficients, constants[:, None]) * shrink[:, None]
        new = np.flatnonzero(constants - coefficients @ self._z > self._group_costs + 1e-9 * self._scale)
        self._groups = np.append(self._groups, new)
        self._constants = np.append(self._constants, constants[new])
        self._coefficients = np.vstack([self._coefficients, coefficients[new]])
        self._idle_rounds = np.append(self._idle_rounds, np.zeros_like(new))
        if self._program is not None:
            self._add_rows(self._program, len(self._groups) - len(new))
        return bool(len(new))

    def _solve_master(self, node: Node, has_new_cuts: bool = True) -> LinearBound:
        count, unit = len(self._hubs), self._scale / 1000
        hub_costs = self._problem.hub_costs[self._hubs]
        if self._program is None:
            self._program = self._new_program(np.append(hub_costs / unit, np.ones(len(self._floors))))
        program = self._program
        program.set_bounds(np.arange(count), node.is_open.astype(np.float64), np.ones(count))
        program.set_row_bounds(0, node.fewest, node.most)
        if not program.solve(self._run.remaining()):
            self._run.check_time()
            self._program, self._z = None, np.full(count, max(node.fewest / count, 0.5))
            return LinearBound(0.0, hub_costs, self._z, is_final=True)
        values = program.values()
        self._z, self._group_costs = np.clip(values[:count], 0.0, 1.0), values[count:] * unit

        # The bound is worked out here from the duals, so that no tolerance of the LP solver can make it wrong.
        duals = np.maximum(program.duals()[1:], 0.0)
        duals /= np.maximum(1.0, np.bincount(self._groups, duals, len(self._floors)))[self._groups]
        constant, savings = self._floors.sum() + duals @ self._constants, duals @ self._coefficients
        margin = ROUNDING_MARGIN * (constant + savings.sum() + hub_costs.sum())

        self._idle_rounds = np.where(duals > 0, 0, self._idle_rounds + 1)
        is_stale = self._idle_rounds > _MOST_IDLE_ROUNDS
        program.delete_rows(1 + np.flatnonzero(is_stale))
        self._groups, self._constants = self._groups[~is_stale], self._constants[~is_stale]
        self._coefficients, self._idle_rounds = self._coefficients[~is_stale], self._idle_rounds[~is_stale]
        return LinearBound(float(constant - margin), hub_costs - savings, self._z, is_final=not has_new_cuts)

    def _new_program(self, cost: Floats) -> Program:
        is_hub = np.arange(len(cost)) < len(self._hubs)
        upper = np.where(is_hub, 1.0, math.inf)
        program = Program(cost, upper, presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)
        program.add_rows(is_hub[None] * 1.0, np.zeros(1), np.zeros(1))  # counts the hubs
        self._add_rows(program, 0)
        return program

    def _add_rows(self, program: Program, first: int) -> None:
        unit, groups = self._scale / 1000, self._groups[first:]
        rows = np.hstack([self._coefficients[first:] / unit, groups[:, None] == np.arange(len(self._floors))])
        program.add_rows(rows, self._constants[first:] / unit, np.full(len(rows), math.inf))


def _clusters(distance: Floats, count: int) -> Ints:
    """Labels each node with the nearest of `count` centres, chosen far apart."""
    labels, nearest = np.zeros(len(distance), dtype=np.int64), distance[0].copy()
    for label in range(1, count):
        from_centre = distance[nearest.argmax()]
        labels[from_centre < nearest] = label
        np.minimum(nearest, from_centre, out=nearest)
    return labels


@kernel
def _price_additions(
    demand: Floats, present: Floats, first: Floats, up_to: Floats, last: Floats, on_from: Floats, totals: Floats
) -> None:
    for k in range(len(totals)):
        total, to_end, from_start = 0.0, last[k], on_from[k]
        for i in range(len(demand)):
            amounts, costs, as_first, as_last = demand[i], present[i], first[k, i], up_to[k, i]
            for j in range(len(amounts)):
                total += amounts[j] * min(costs[j], min(as_first + from_start[j], as_last + to_end[j]))
        totals[k] = min(total, FAR)
