"""A method of your own: add or swap the hub that helps most, for as long as one does."""

from hubray import Outcome, Problem, Run, Solution, evaluate


def solve(problem: Problem, run: Run) -> Outcome:
    """A heuristic for every model but g-fb. It proves nothing, so its runs end as `feasible`."""
    candidates = problem.candidates.nonzero()[0].tolist()
    best = network(problem, candidates[: problem.p or 1])
    cost = evaluate(problem, best)
    while run.remaining():
        run.record(objective=cost)
        print(f"{run.elapsed():.3f} s: {cost:.10g}")
        bases = [set(best.hubs) - {hub} for hub in best.hubs] + [set(best.hubs)] * (problem.p is None)
        options = [network(problem, [*base, hub]) for base in bases for hub in candidates if hub not in base]
        option = min(options, key=lambda option: evaluate(problem, option))
        if evaluate(problem, option) >= cost:
            break
        best, cost = option, evaluate(problem, option)
    return Outcome(best, objective=cost)


def network(problem: Problem, hubs: list[int]) -> Solution:
    """All hubs are linked, and under single allocation each node takes the nearest."""
    nearest = [node if node in hubs else min(hubs, key=problem.distance[node].item) for node in range(problem.n)]
    return Solution(hubs, allocation=nearest if problem.is_single else None)
