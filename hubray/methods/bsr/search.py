"""The search over hubs: bound, eliminate, branch, and solve what is left."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from hubray.methods.bsr import local_search
from hubray.methods.bsr.hub_sets import promising_hub_sets
from hubray.methods.bsr.link_search import search_links
from hubray.methods.bsr.multiple_bound import MultipleAllocationBound
from hubray.methods.bsr.node import LinearBound, Node, Relaxation, narrowed
from hubray.methods.bsr.single_bound import SingleAllocationBound
from hubray.methods.incumbent import Incumbent
from hubray.methods.kernels import closure
from hubray.methods.plain import one_hub_costs, plain_solution
from hubray.methods.protocol import Outcome, OutOfTime, Run
from hubray.methods.subproblem import Network, solve_network
from hubray.problem import Problem
from hubray.problem.arrays import Ints

_PATIENCE = 3
_LEAST_PROGRESS = 0.3
"""A node is branched on once its last `_PATIENCE` rounds have closed less than this share of its gap."""
_BRANCHING_OPENNESS = 0.8
_LONGEST_LIST = 100
_LOG_SECONDS = 5
_HEURISTIC_LINK_NODES = 200

Task = tuple[Node, Relaxation, Ints]
"""A node, its parent's relaxation, and the positions of its hubs there."""


class HubSearch:
    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run = problem, run
        self._incumbent = Incumbent(problem, run)
        self._stack: list[Task] = []
        self._present_bound = self._logged_at = 0.0
        self._nodes, self._subproblem_seconds = 0, 0.0
        self._root: tuple[float, float] | None = None
        self._tried: dict[bytes, bool] = {}
        """The hub sets that heuristics have priced, and whether exactly."""

    def solve(self) -> Outcome:
        incumbent, run = self._incumbent, self._run
        incumbent.offer(plain_solution(self._problem))  # where one hub is allowed, the best such solution
        try:
            self._start()
            while self._stack:
                node, relaxation, kept = self._stack.pop()
                self._present_bound = node.bound
                if node.bound < incumbent.cutoff:
                    run.check_time()
                    self._explore(node, relaxation.on_hubs(kept))
            self._present_bound = np.inf
        except OutOfTime:
            pass
        bound = self._bound()
        run.record(bound=bound)
        self._log("end")
        root_bound, root_seconds = self._root or (bound, run.elapsed())
        return Outcome(
            incumbent.solution,
            bound,
            incumbent.cost,
            nodes=max(1, self._nodes),
            root_bound=min(root_bound, bound),
            root_seconds=root_seconds,
            subproblem_seconds=self._subproblem_seconds,
        )

    def _log(self, event: str) -> None:
        figures = f"best {self._incumbent.cost:.10g}  bound {self._bound():.10g}"
        print(
            f"{self._run.elapsed():9.3f} s  nodes {self._nodes}  open {len(self._stack)}  {figures}  {event}",
            flush=True,
        )
        self._logged_at = self._run.elapsed()

    def _bound(self) -> float:
        return self._incumbent.bound(min([self._present_bound, *(node.bound for node, _, _ in self._stack)]))

    def _start(self) -> None:
        problem, incumbent = self._problem, self._incumbent
        hubs = np.flatnonzero(problem.candidates & (problem.hub_costs < incumbent.cutoff))
        node = Node(hubs, np.zeros(len(hubs), dtype=bool), problem.p or 2, problem.p or len(hubs), 0.0)
        if problem.p == 1 or node.is_empty:
            return
        arc_costs = closure(problem.alpha * problem.distance[hubs][:, hubs], self._run)
        kind = SingleAllocationBound if problem.is_single else MultipleAllocationBound

        def relax() -> tuple[Relaxation, Ints]:
            assert incumbent.solution is not None
            start = np.flatnonzero(np.isin(hubs, incumbent.solution.hubs))
            start = start if len(start) else np.array([one_hub_costs(problem)[hubs].argmin()])
            return kind(problem, hubs, arc_costs, start, incumbent.cost, self._run), start

        first_cost, (relaxation, start) = incumbent.cost, relax()
        self._try(hubs[local_search.improved(start, node, relaxation, problem, self._run)])
        if 0 < incumbent.cost < first_cost:  # a relaxation takes its scale and first point from the incumbent
            relaxation, _ = relax()
        self._stack.append((node, relaxation, np.arange(len(hubs))))

    def _explore(self, node: Node, relaxation: Relaxation) -> None:
        incumbent = self._incumbent
        self._nodes += 1
        bounds: list[float] = []
        while not node.is_empty and node.only_hub_set is None:
            linear = relaxation.improve(node, incumbent.cutoff)
            node, kept = narrowed(node, linear, incumbent.cutoff)
            bounds.append(node.bound)
            is_stalled = linear.is_final or (
                len(bounds) > _PATIENCE
                and node.bound - bounds[-1 - _PATIENCE] < _LEAST_PROGRESS * (incumbent.cutoff - node.bound)
            )
            self._present_bound = node.bound
            self._run.record(bound=self._bound())
            if self._nodes == 1 or self._run.elapsed() > self._logged_at + _LOG_SECONDS:
                self._log(f"{len(kept)} candidate hubs, {node.is_open.sum()} of them open")
            if node.bound >= incumbent.cutoff:
                return
            linear = replace(linear, prices=linear.prices[kept], openness=linear.openness[kept])
            if len(kept) < len(node.hubs):
                node, relaxation = node.on_hubs(kept), relaxation.on_hubs(kept)
            if node.is_empty or node.only_hub_set is not None:
                break
            if self._nodes == 1 or is_stalled:
                self._round(node, relaxation, linear)
            if is_stalled:
                self._root = self._root or (self._bound(), self._run.elapsed())
                self._branch(node, relaxation, linear)
                return
        if not node.is_empty and (hubs := node.only_hub_set) is not None:
            self._solve(hubs)

    def _round(self, node: Node, relaxation: Relaxation, linear: LinearBound) -> None:
        chosen = local_search.rounded(node, linear.openness)
        if self._try(node.hubs[chosen]):
            self._try(node.hubs[local_search.improved(chosen, node, relaxation, self._problem, self._run)])

    def _branch(self, node: Node, relaxation: Relaxation, linear: LinearBound) -> None:
        """On the number of hubs if that is in doubt, else on a hub. The child pushed last is explored first."""
        everything, count = np.arange(len(node.hubs)), linear.openness.sum()
        has_links = self._problem.has_link_costs
        if node.fewest < node.most and (has_links or abs(count - round(count)) > 0.1):
            at_most = int(np.clip(np.floor(count + 0.1), node.fewest, node.most - 1))
            more, fewer = replace(node, fewest=at_most + 1), replace(node, most=at_most)
            children = (more, fewer) if has_links or count - at_most < 0.5 else (fewer, more)
            self._stack += [(child, relaxation, everything) for child in children]
        elif not (has_links and self._has_listed(node, relaxation)):
            hub = np.where(node.is_open, np.inf, np.abs(linear.openness - _BRANCHING_OPENNESS)).argmin()
            others = everything[everything != hub]
            self._stack.append((node.on_hubs(others), relaxation, others))
            self._stack.append((replace(node, is_open=node.is_open | (everything == hub)), relaxation, everything))

    def _has_listed(self, node: Node, relaxation: Relaxation) -> bool:
        """Solves every promising hub set of the node, unless branching looks cheaper."""
        client_costs = relaxation.client_costs()
        if client_costs is None:
            return False
        hub_sets: Iterable[Ints] = promising_hub_sets(node, client_costs, self._incumbent)
        if self._problem.is_single:  # branching refits the potentials, which shortens the list
            hub_sets = list(itertools.islice(hub_sets, _LONGEST_LIST + 1))
            if len(hub_sets) > _LONGEST_LIST:
                return False
        for hubs in hub_sets:
            self._nodes += 1
            self._solve(hubs)
        return True

    def _try(self, hubs: Ints) -> bool:
        """Prices a hub set with bounded effort. False if that was done before."""
        hubs = np.sort(hubs)
        if hubs.tobytes() in self._tried:
            return False
        self._tried[hubs.tobytes()] = self._solve(hubs, _HEURISTIC_LINK_NODES + len(hubs) ** 2)
        return True

    def _solve(self, hubs: Ints, most_link_nodes: float = np.inf) -> bool:
        if self._tried.get(hubs.tobytes()):
            return True
        with self._timed():
            if self._problem.has_link_costs:
                return search_links(hubs, self._incumbent, most_link_nodes)
            solve_network(Network.complete(hubs), self._incumbent)
            return True

    @contextmanager
    def _timed(self) -> Iterator[None]:
        start = self._run.elapsed()
        try:
            yield
        finally:
            self._subproblem_seconds += self._run.elapsed() - start
