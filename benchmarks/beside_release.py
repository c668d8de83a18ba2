"""CPU time and peak memory of the library, as ratios to those of the last release.

Run: python -m benchmarks.beside_release [PART_OF_A_NAME ...]

Each version runs in a process of its own, and the two take turns. A third process runs this
version again, so that its ratio shows how large the noise is.
"""

import argparse
import gc
import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from contextlib import ExitStack
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ROUNDS = 5
MIN_SECONDS = 0.1
# A larger ratio counts as worse, except for a peak that is too small to matter.
MAX_RATIO, MIN_BYTES = 1.1, 10_000
IMPORT = {
    "time": "import time, qnlearn; print(time.process_time())",
    "memory": "import tracemalloc as t; t.start(); import qnlearn; print(t.get_traced_memory()[1])",
}


def library_cases():
    import numpy as np

    import qnlearn as qn

    assert Path(qn.__file__).resolve().is_relative_to(Path.cwd().resolve()), qn.__file__

    def feedback():
        routing = [[0, 0.5], [0.4, 0]]
        return qn.OpenNetwork(arrival_rates=[10, 0], service_rates=[16, 9], routing=routing)

    rates = 1 / np.random.default_rng(1).uniform(0.1, 1, 50)
    servers = np.arange(2, 42, 4)
    demands = np.random.default_rng(1).uniform(0.1, 1, (3, 5))
    arrivals = np.random.default_rng(2).exponential(1, 20_000).cumsum()
    services = np.random.default_rng(3).exponential(3.5, 20_000)
    simulate = partial(qn.simulate, seed=1, progress=False)
    return {
        "solve M/M/1": lambda: qn.solve(qn.MM1(1, 2)).mean_response_time,
        "solve M/M/c": lambda: qn.solve(qn.MMc(95, 1, 100)).mean_response_time,
        "solve M/G/1": lambda: qn.solve(qn.MG1(1, 2, qn.Deterministic())).mean_response_time,
        "solve Erlang A": lambda: qn.solve(qn.ErlangA(95, 1, 100, 0.5)).mean_response_time,
        "solve an open network": lambda: qn.solve(feedback()).mean_response_time,
        "solve a small closed network": lambda: qn.solve(qn.cycle(3, [1, 2])).mean_number,
        "solve by MVA": lambda: qn.solve(qn.cycle(1000, rates)).mean_number,
        "solve by convolution": lambda: qn.solve(qn.cycle(1000, rates), "convolution"),
        "solve with many servers": lambda: qn.solve(qn.cycle(2000, 1 / servers, servers=servers)),
        "solve several classes": lambda: qn.solve(qn.MultiClassNetwork(demands, [30] * 3)),
        "solve a Markov chain": lambda: qn.solve(qn.cycle(100, [1, 2, 1.5]), "markov"),
        "approximate": lambda: qn.approximate(qn.cycle(1000, rates)).mean_number,
        "sweep": lambda: qn.sweep(qn.MM1(1, 2), arrival_rate=np.linspace(0.1, 1.9, 1000)),
        "simulate M/M/1": lambda: simulate(qn.MM1(1, 2), 100_000),
        "simulate M/M/c": lambda: simulate(qn.MMc(3, 1, 4), 100_000),
        "simulate Erlang A": lambda: simulate(qn.ErlangA(9, 1, 10, 0.5), 50_000),
        "simulate a tandem": lambda: simulate(qn.tandem(1, [2, 1.5, 1.25]), 100_000),
        "simulate feedback": lambda: simulate(feedback(), 100_000),
        "simulate a closed network": lambda: simulate(qn.cycle(5, [1, 2, 3]), 100_000),
        "simulate replications": lambda: simulate(qn.MM1(1, 2), 200, replications=100),
        "simulate a log": lambda: qn.simulate(
            qn.MMc(1, 1, 4), arrival_times=arrivals, service_times=services
        ),
    }


def widget_cases():
    """For each widget, a function that builds it and returns its updates."""
    from benchmarks.widgets import moves
    from tools.widget_catalogue import EXPLORERS, build

    def prepared(name):
        widget = build(name)
        settings = moves(widget)[:7]
        return lambda: [widget.set(**values) for values in settings]

    return {f"widget {name}": partial(prepared, name) for name in EXPLORERS}


def cpu_seconds(call):
    gc.collect()
    began, calls = time.process_time(), 0
    while (seconds := time.process_time() - began) < MIN_SECONDS:
        call()
        calls += 1
    return seconds / calls


def peak_bytes(call):
    gc.collect()
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def serve():
    """Answer each line of input, a case and a measure, with a line of output."""
    calls, widgets = library_cases(), widget_cases()
    print(json.dumps([*calls, *widgets]), flush=True)
    warm = set()
    for name, measure in map(json.loads, sys.stdin):
        if name not in warm:
            calls[name] = calls.get(name) or widgets[name]()
            calls[name]()
            warm.add(name)
        print({"time": cpu_seconds, "memory": peak_bytes}[measure](calls[name]), flush=True)


class Version:
    """A process that has imported qnlearn from this folder."""

    def __init__(self, folder, stack):
        environment = {**os.environ, "PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        self._options = {"cwd": folder, "env": environment, "text": True}
        command = [sys.executable, "-P", __file__, "--serve"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = stack.enter_context(subprocess.Popen(command, **pipes, **self._options))
        self.cases = ["import", *json.loads(self._process.stdout.readline())]

    def ask(self, name, measure):
        if name == "import":
            command = [sys.executable, "-c", IMPORT[measure]]
            return float(subprocess.check_output(command, **self._options))
        print(json.dumps([name, measure]), file=self._process.stdin, flush=True)
        return float(self._process.stdout.readline())


def compare(name, versions):
    """Print one row. Return whether this version is no worse than the release."""
    rounds = [[version.ask(name, "time") for version in versions] for _ in range(ROUNDS)]
    released, now, again = map(min, zip(*rounds, strict=True))
    released_bytes, now_bytes = (version.ask(name, "memory") for version in versions[:2])
    is_slower = min(now, again) > MAX_RATIO * released
    is_larger = now_bytes > max(MAX_RATIO * released_bytes, MIN_BYTES)
    print(
        f"{name:<32}{1000 * now:>10.3f}{now / released:>7.2f}{again / released:>7.2f}"
        f"{now_bytes / 1000:>11,.0f}{now_bytes / released_bytes:>7.2f}"
        f"{'  WORSE' if is_slower or is_larger else ''}",
        flush=True,
    )
    return not (is_slower or is_larger)


def main():
    from tests.last_release import COMMIT, unpack

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART_OF_A_NAME", help="default: every case")
    parts = parser.parse_args().parts or [""]
    with ExitStack() as stack:
        released = unpack(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        versions = [Version(folder, stack) for folder in (released, ROOT, ROOT)]
        names = [name for name in versions[1].cases if name in versions[0].cases]
        print(f"Least of {ROUNDS} rounds. Ratios are to the release {COMMIT}.")
        print(f"{'':<32}{'CPU, ms':>10}{'ratio':>7}{'again':>7}{'peak, kB':>11}{'ratio':>7}")
        met = [compare(name, versions) for name in names if any(part in name for part in parts)]
    print(f"{sum(met)} of {len(met)} cases are within {MAX_RATIO} times the release.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(serve() if sys.argv[1:] == ["--serve"] else main())
