"""Add, drop and swap search over hubs, on a relaxation's estimates of the routing cost."""

import math

import numpy as np

from hubray.methods.bsr.link_bound import spanning_cost
from hubray.methods.bsr.node import Node, Relaxation
from hubray.methods.protocol import Run
from hubray.problem import Problem
from hubray.problem.arrays import Floats, Ints


def rounded(node: Node, openness: Floats) -> Ints:
    """The positions of the most open hubs, as many as are open in all."""
    count = int(np.clip(round(openness.sum()), max(node.fewest, node.is_open.sum()), min(node.most, len(openness))))
    return np.argsort(-(openness + node.is_open), kind="stable")[:count]


def improved(chosen: Ints, node: Node, relaxation: Relaxation, problem: Problem, run: Run) -> Ints:
    """Positions of a locally best hub set. A hub added is taken to cost its cheapest link to the others."""
    hub_costs, link_costs = problem.hub_costs[node.hubs], problem.link_costs[node.hubs][:, node.hubs]

    def with_one_more(base: Ints) -> Floats:
        run.check_time()
        totals = relaxation.costs_with_one_more(base) + hub_costs[base].sum() + hub_costs
        if len(base) and problem.has_link_costs:
            totals += link_costs[base].min(axis=0) + spanning_cost(link_costs[base][:, base])
        totals[base] = math.inf
        return totals

    cost, unchanged = with_one_more(chosen[1:])[chosen[0]], 0
    while unchanged <= len(chosen):
        # Each hub in turn is taken out and replaced by the best one, or dropped; then one more is tried.
        is_adding = unchanged == len(chosen)
        base, unchanged = chosen if is_adding else chosen[1:], unchanged + 1
        chosen = np.roll(chosen, -1)
        options = []
        if len(base) < min(node.most, len(node.hubs)):
            totals = with_one_more(base)
            options.append((totals.min(), np.append(base, totals.argmin())))
        if not is_adding and len(base) >= node.fewest:
            options.append((with_one_more(base[1:])[base[0]], base))
        for option_cost, option in options:
            if option_cost < cost - 1e-9 * abs(cost):
                cost, chosen, unchanged = option_cost, option, 0
    return chosen
