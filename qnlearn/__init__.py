"""Queueing networks: models, exact solvers, a simulator, and the course that teaches them.

>>> import qnlearn as qn
>>> qn.solve(qn.MM1(arrival_rate=3, service_rate=4), exact=True).mean_number
Fraction(3, 1)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qnlearn.models import (
    MG1,
    MM1,
    MM1K,
    BirthDeath,
    ClosedNetwork,
    ErlangA,
    GGc,
    MMc,
    MMcK,
    MMInf,
    ModelError,
    MultiClassNetwork,
    OpenNetwork,
    PriorityQueue,
    TooLargeError,
    UnstableError,
    central_server,
    cycle,
    from_demands,
    from_visits,
    machine_repairman,
    tandem,
)

if TYPE_CHECKING:  # what editors and mypy see of the names that load on first use
    from qnlearn import checks as checks
    from qnlearn import sheets as sheets
    from qnlearn import widgets as widgets
    from qnlearn.checks.comparison import Comparison as Comparison
    from qnlearn.checks.comparison import compare as compare
    from qnlearn.checks.logs import LogDescription as LogDescription
    from qnlearn.checks.logs import describe_log as describe_log
    from qnlearn.markov import MarkovChain as MarkovChain
    from qnlearn.markov import StateDistribution as StateDistribution
    from qnlearn.markov import markov_chain as markov_chain
    from qnlearn.models.distributions import Deterministic as Deterministic
    from qnlearn.models.distributions import Erlang as Erlang
    from qnlearn.models.distributions import Exponential as Exponential
    from qnlearn.models.distributions import HyperExponential as HyperExponential
    from qnlearn.models.fitted_distributions import shape as shape
    from qnlearn.results import ClosedSolution as ClosedSolution
    from qnlearn.results import MultiClassSolution as MultiClassSolution
    from qnlearn.results import NetworkSolution as NetworkSolution
    from qnlearn.results import PrioritySolution as PrioritySolution
    from qnlearn.results import QueueSolution as QueueSolution
    from qnlearn.results import Result as Result
    from qnlearn.results import StationMeasures as StationMeasures
    from qnlearn.simulation import ByPeriod as ByPeriod
    from qnlearn.simulation import Jobs as Jobs
    from qnlearn.simulation import Replications as Replications
    from qnlearn.simulation import SamplePath as SamplePath
    from qnlearn.simulation import Simulation as Simulation
    from qnlearn.simulation import simulate as simulate
    from qnlearn.solvers.closed_networks.bounds import Bounds as Bounds
    from qnlearn.solvers.closed_networks.bounds import bottleneck as bottleneck
    from qnlearn.solvers.closed_networks.bounds import bounds as bounds
    from qnlearn.solvers.closed_networks.enumeration import Enumeration as Enumeration
    from qnlearn.solvers.closed_networks.enumeration import enumerate_states as enumerate_states
    from qnlearn.solvers.closed_networks.traces import (
        ConvolutionTrace as ConvolutionTrace,
    )
    from qnlearn.solvers.closed_networks.traces import MvaTrace as MvaTrace
    from qnlearn.solvers.closed_networks.traces import (
        trace_convolution as trace_convolution,
    )
    from qnlearn.solvers.closed_networks.traces import trace_mva as trace_mva
    from qnlearn.solvers.dispatch import approximate as approximate
    from qnlearn.solvers.dispatch import schweitzer as schweitzer
    from qnlearn.solvers.dispatch import solve as solve
    from qnlearn.solvers.several_classes.mva_trace import LatticeTrace as LatticeTrace
    from qnlearn.solvers.sizing import least_capacity as least_capacity
    from qnlearn.solvers.sizing import least_population as least_population
    from qnlearn.solvers.sizing import least_servers as least_servers
    from qnlearn.solvers.sweep import Sweep as Sweep
    from qnlearn.solvers.sweep import sweep as sweep
    from qnlearn.solvers.traffic import Traffic as Traffic
    from qnlearn.solvers.traffic import traffic_equations as traffic_equations

__version__ = "0.2.0"

# These load on first use, which keeps `import qnlearn` about as quick as `import numpy`.
_SUBPACKAGES = ("checks", "sheets", "widgets")
_NAMES_IN = {
    "checks.comparison": ["Comparison", "compare"],
    "checks.logs": ["LogDescription", "describe_log"],
    "markov": ["MarkovChain", "StateDistribution", "markov_chain"],
    "models.distributions": ["Deterministic", "Erlang", "Exponential", "HyperExponential"],
    "models.fitted_distributions": ["shape"],
    "results": [
        "ClosedSolution",
        "MultiClassSolution",
        "NetworkSolution",
        "PrioritySolution",
        "QueueSolution",
        "Result",
        "StationMeasures",
    ],
    "simulation": ["ByPeriod", "Jobs", "Replications", "SamplePath", "Simulation", "simulate"],
    "solvers.closed_networks.bounds": ["Bounds", "bottleneck", "bounds"],
    "solvers.closed_networks.enumeration": ["Enumeration", "enumerate_states"],
    "solvers.closed_networks.traces": [
        "ConvolutionTrace",
        "MvaTrace",
        "trace_convolution",
        "trace_mva",
    ],
    "solvers.dispatch": ["approximate", "schweitzer", "solve"],
    "solvers.several_classes.mva_trace": ["LatticeTrace"],
    "solvers.sizing": ["least_capacity", "least_population", "least_servers"],
    "solvers.sweep": ["Sweep", "sweep"],
    "solvers.traffic": ["Traffic", "traffic_equations"],
}
_MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}

__all__ = [
    "MG1",
    "MM1",
    "MM1K",
    "BirthDeath",
    "ClosedNetwork",
    "ErlangA",
    "GGc",
    "MMInf",
    "MMc",
    "MMcK",
    "ModelError",
    "MultiClassNetwork",
    "OpenNetwork",
    "PriorityQueue",
    "TooLargeError",
    "UnstableError",
    "central_server",
    "cycle",
    "from_demands",
    "from_visits",
    "machine_repairman",
    "tandem",
]
__all__ += [*_MODULE_OF, *_SUBPACKAGES]


if not TYPE_CHECKING:  # or else mypy would take any misspelt name for one of these

    def __getattr__(name: str) -> Any:
        if name in _SUBPACKAGES:
            return import_module(f"{__name__}.{name}")
        if name in _MODULE_OF:
            globals()[name] = getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
            return globals()[name]
        raise AttributeError(f"module 'qnlearn' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
