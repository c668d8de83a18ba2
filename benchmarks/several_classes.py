"""Networks with several classes: speed beside LINE's, the hard networks, and Schweitzer's error."""

import json
import math
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from line_solver.api.pfqn import pfqn_mva

import qnlearn as qn
from benchmarks.solvers import median_seconds

HARD = Path(__file__).parent.parent / "tests/solvers/several_classes/hard_networks.json"


def beside_line() -> None:
    demands = np.random.default_rng(1).uniform(0.1, 1, (3, 10))
    ours = partial(qn.solve, qn.MultiClassNetwork(demands, [30] * 3))
    theirs = partial(pfqn_mva, demands.T, np.array([30] * 3), np.zeros(3))
    np.testing.assert_allclose(ours().mean_number, theirs()[2].T, rtol=1e-9)
    mine, line = median_seconds(ours, theirs, repeats=5)
    print("3 classes × 30 jobs × 10 stations")
    print(f"  solve {mine * 1e3:.1f} ms, pfqn_mva {line * 1e3:.0f} ms: ", end="")
    print(f"{line / mine:.0f}× (target 100×)")


def cost(network: qn.MultiClassNetwork) -> tuple[float, float]:
    """Milliseconds, and megabytes allocated."""
    (seconds,) = median_seconds(partial(qn.solve, network), repeats=3)
    tracemalloc.start()
    qn.solve(network)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds * 1e3, peak / 1e6


def hard_networks() -> None:
    results = []
    for case in json.loads(HARD.read_text()):
        servers = [math.inf if count == "inf" else count for count in case["servers"]]
        network = qn.MultiClassNetwork(case["demands"], case["populations"], servers=servers)
        truth = np.array(case["mean_number"])
        errors = abs(qn.solve(network).mean_number - truth)[truth > 0] / truth[truth > 0]
        results.append((errors.max(), *cost(network)))
    error, time, memory = np.max(results, axis=0)
    print(f"The worst of {len(results)} hard networks (targets 1e-9, 2 s, 500 MB)")
    print(f"  relative error {error:.0e}, {time:.0f} ms, {memory:.1f} MB allocated")
    servers = [1, 8, 16, 32]
    demands = np.random.default_rng(1).uniform(0.1, 1, (3, 4)) * servers
    time, memory = cost(qn.MultiClassNetwork(demands, [50] * 3, servers=servers))
    print(f"3 classes × 50 jobs, with {servers} servers\n  {time:.0f} ms, {memory:.0f} MB")


def schweitzer_error(max_servers: int, networks: int = 500) -> None:
    """Three classes of 1 to 20 jobs, a delay, and four stations with random demands."""
    random, errors = np.random.default_rng(1), []
    for _ in range(networks):
        servers = random.integers(1, max_servers + 1, 4)
        demands = random.uniform(0.1, 1, (3, 5)) * [20, *servers]
        jobs = random.integers(1, 21, 3)
        network = qn.MultiClassNetwork(demands, jobs, servers=[math.inf, *servers])
        rough, truth = qn.approximate(network), qn.solve(network)
        measures = ("system_throughput", "interactive_response_time", "mean_number")
        errors.append([abs(getattr(rough, m) / getattr(truth, m) - 1).max() for m in measures])
    print(f"Schweitzer's worst error in a network, with up to {max_servers} servers a station")
    for name, column in zip(measures, np.transpose(errors), strict=True):
        print(f"  {name}: median {np.median(column):.1%}, largest {column.max():.1%}")


if __name__ == "__main__":
    beside_line()
    hard_networks()
    schweitzer_error(1)
    schweitzer_error(8)
