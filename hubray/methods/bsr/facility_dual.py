"""The Lagrangian dual of a facility location problem, smoothed and maximised by Newton's method.

Relaxing "each node has one hub" with multipliers v leaves one price for each hub,
F_k + (C_kk - v_k) - Σ_i max(0, v_i - C_ik), and Σ v plus the prices of the open hubs is a lower bound for any v.
Smoothing both maxima makes v central among the optimal ones, which message passing needs to make progress.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from hubray.methods.bsr.node import Node
from hubray.methods.protocol import Run
from hubray.problem.arrays import Floats

_MOST_STEPS = 40
_SMALL_GRADIENT = 0.1
"""By how much a node may be over- or under-allocated at the end."""


@dataclass(frozen=True)
class Point:
    """The smoothed dual at given multipliers: one for each node, then one for the number of hubs."""

    multipliers: Floats
    value: float
    surplus: Floats
    """Node by hub: (v_i - C_ik) / temperature."""
    decay: Floats
    """exp(-|surplus|)."""
    prices: Floats


class FacilityDual:
    def __init__(self, costs: Floats, hub_costs: Floats, node: Node, by_node: Floats, by_hub: float) -> None:
        """`by_node` and `by_hub` are the temperatures: the cost differences that smoothing blurs."""
        self._costs, self._hub_costs, self._node = costs, hub_costs, node
        self._by_node, self._by_hub = by_node, by_hub
        self._at_home = node.hubs, np.arange(len(node.hubs))

    def exact_prices(self, multipliers: Floats) -> Floats:
        surplus = multipliers[:-1, None] - self._costs
        savings = np.maximum(surplus, 0.0)
        savings[self._at_home] = surplus[self._at_home]
        return np.asarray(self._hub_costs - savings.sum(axis=0))

    def maximise(self, multipliers: Floats, run: Run) -> tuple[Point, bool]:
        """The point reached, and whether its gradient is small."""
        point, damping = self._at(multipliers), 0.1
        for _ in range(_MOST_STEPS):
            run.check_time()
            step = self._newton_step(point, damping)
            if step is None:
                return point, True
            for attempt in range(8):
                trial = self._at(point.multipliers + step / 4**attempt)
                if trial.value > point.value:
                    break
            else:
                break
            point, damping = trial, damping / 4 if attempt == 0 else min(1.0, damping * 3**attempt)
        return point, False

    def openness(self, point: Point) -> Floats:
        return np.where(self._node.is_open, 1.0, expit(-point.prices / self._by_hub))

    def slack(self, point: Point, node_weights: Floats) -> Floats:
        """Node by hub: how much dearer the allocation looks. A hub's price is shared among its nodes by weight."""
        own = (np.maximum(-point.surplus, 0.0) + np.log1p(point.decay)) * self._by_node[:, None]
        own[self._at_home] = 0.0
        closed = self._by_hub * np.logaddexp(0.0, point.prices / self._by_hub) * ~self._node.is_open
        served = np.maximum(node_weights @ self._allocations(point), 1e-9 * node_weights.mean())
        return np.asarray(own + np.outer(node_weights, closed / served))

    def _at(self, multipliers: Floats) -> Point:
        node, v, on_count = self._node, multipliers[:-1], multipliers[-1]
        surplus = (v[:, None] - self._costs) / self._by_node[:, None]
        decay = np.exp(-np.minimum(np.abs(surplus), 40.0))
        savings = np.maximum(surplus, 0.0) + np.log1p(decay)
        savings[self._at_home] = surplus[self._at_home]
        prices = self._hub_costs - on_count - self._by_node @ savings
        hubs = np.where(node.is_open, prices, -self._by_hub * np.logaddexp(0.0, -prices / self._by_hub)).sum()
        spread = (node.most - node.fewest) * on_count
        count = node.fewest * on_count - self._by_hub * np.logaddexp(0.0, -spread / self._by_hub)
        return Point(multipliers, float(v.sum() + hubs + count), surplus, decay, prices)

    def _allocations(self, point: Point) -> Floats:
        """Node by hub: the share of the node that the hub would take if it were open."""
        shares = np.where(point.surplus > 0, 1.0, point.decay) / (1 + point.decay)
        shares[self._at_home] = 1.0
        return np.asarray(shares)

    def _newton_step(self, point: Point, damping: float) -> Floats | None:
        node, shares, z = self._node, self._allocations(point), self.openness(point)
        width = node.most - node.fewest
        towards_most = expit(-width * point.multipliers[-1] / self._by_hub)
        gradient = np.append(1 - shares @ z, node.fewest + width * towards_most - z.sum())
        if np.abs(gradient).max() < _SMALL_GRADIENT:
            return None

        # Minus the Hessian is a diagonal plus one outer product for each fractional hub (Woodbury's identity).
        curvature = np.append((shares * (1 - shares)) @ z, width**2 * towards_most * (1 - towards_most))
        diagonal = (curvature + damping * np.abs(gradient) + 1e-4) / np.append(self._by_node, self._by_hub)
        fractional = z * (1 - z) > 1e-7
        outer = np.vstack([shares[:, fractional], np.ones(fractional.sum())])
        outer *= np.sqrt(z * (1 - z) / self._by_hub)[fractional]
        scaled = outer / diagonal[:, None]
        core = np.eye(outer.shape[1]) + outer.T @ scaled
        return np.asarray(gradient / diagonal - scaled @ np.linalg.solve(core, gradient @ scaled))
