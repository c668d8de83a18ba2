"""`solve` and `approximate`, which find the function that is registered for a model."""

from typing import Any, TypeAlias, overload

# Importing a solver's module registers it.
import qnlearn.solvers.closed_networks.solver
import qnlearn.solvers.open_networks
import qnlearn.solvers.schweitzer
import qnlearn.solvers.several_classes.exact  # noqa: F401
from qnlearn.models import (
    MG1,
    BirthDeath,
    ClosedNetwork,
    ErlangA,
    GGc,
    Model,
    ModelError,
    MultiClassNetwork,
    OpenNetwork,
    PriorityQueue,
    Queue,
)
from qnlearn.models.base import require_model
from qnlearn.models.types import DistributionLike, OneEach
from qnlearn.numerics.arithmetic import arithmetic_for
from qnlearn.results import (
    ClosedSolution,
    MultiClassSolution,
    NetworkSolution,
    PrioritySolution,
    QueueSolution,
    Result,
)
from qnlearn.solvers.queues.general_queues import no_approximation
from qnlearn.solvers.registry import APPROXIMATIONS, SOLVERS, require


@overload
def solve(
    model: Queue | BirthDeath | MG1 | GGc | ErlangA, method: str | None = None, exact: bool = False
) -> QueueSolution: ...
@overload
def solve(
    model: PriorityQueue, method: str | None = None, exact: bool = False
) -> PrioritySolution: ...
@overload
def solve(
    model: OpenNetwork, method: str | None = None, exact: bool = False
) -> NetworkSolution: ...
@overload
def solve(
    model: ClosedNetwork, method: str | None = None, exact: bool = False
) -> ClosedSolution: ...
@overload
def solve(
    model: MultiClassNetwork, method: str | None = None, exact: bool = False
) -> MultiClassSolution: ...
@overload
def solve(model: Model, method: str | None = None, exact: bool = False) -> Any: ...
def solve(model: Model, method: str | None = None, exact: bool = False) -> Result:
    """The exact steady state of a queue or network.

    Every method is accurate to a relative 1e-9, or raises an error that names one that is.

    Parameters
    ----------
    model : Model
        A single queue, or a network that is open, closed or has several classes.
    method : {"convolution", "mva", "enumeration", "markov"}, optional
        By default, the fastest that is accurate. The first three are for closed networks:
        Buzen's convolution algorithm, mean value analysis, and a sum over every state (for one
        class only). "markov" solves the balance equations of any model with finitely many
        states, and needs no product form.
    exact : bool
        Give fractions. A float is read as the simplest fraction that rounds to it, so 0.2 is
        1/5. A model with SymPy symbols always gives formulas.

    Returns
    -------
    Result
        A `QueueSolution`, `PrioritySolution`, `NetworkSolution`, `ClosedSolution` or
        `MultiClassSolution`, according to the model.

    Raises
    ------
    UnstableError
        If the model is overloaded.
    TooLargeError
        If the model is past the method's size limit.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.solve(qn.MM1(arrival_rate=3, service_rate=4)).mean_number
    3.0
    >>> qn.solve(qn.cycle(3, [1, 2]), method="mva", exact=True).system_throughput
    Fraction(14, 15)
    """
    require_model(model, "solve")
    if method == "markov":  # It reads only the description, so it needs no registration.
        from qnlearn.solvers.by_markov_chain import solve_by_markov_chain

        return solve_by_markov_chain(model, exact)
    solver = SOLVERS.find(model, method)
    if solver is None:
        raise ModelError(
            f"No solver is registered for {type(model).__name__}.",
            "Use qn.simulate(model), or register one with qnlearn.solvers.registry.SOLVERS.",
        )
    return solver(model, arithmetic_for(model, exact))


Distributions: TypeAlias = DistributionLike | OneEach[DistributionLike]


@overload
def approximate(
    model: GGc | MG1 | Queue,
    method: str | None = None,
    *,
    arrivals: Distributions = None,
    service: Distributions = None,
) -> QueueSolution: ...
@overload
def approximate(
    model: OpenNetwork | ClosedNetwork,
    method: str | None = None,
    *,
    arrivals: Distributions = None,
    service: Distributions = None,
) -> NetworkSolution: ...
@overload
def approximate(model: MultiClassNetwork, method: str | None = None) -> MultiClassSolution: ...
@overload
def approximate(
    model: Model,
    method: str | None = None,
    *,
    arrivals: Distributions = None,
    service: Distributions = None,
) -> Any: ...
def approximate(
    model: Model,
    method: str | None = None,
    *,
    arrivals: Distributions = None,
    service: Distributions = None,
) -> Result:
    """Approximate mean values, for a model that has no exact formula or is too large for one.

    Parameters
    ----------
    model : Model
        A FCFS queue with unlimited capacity, or a network.
    method : {"kingman", "allen-cunneen", "decomposition", "schweitzer"}, optional
        The first two are for a single queue. They differ only with several servers, where the
        second is the default. "decomposition" is for an open network, and "schweitzer" for one
        that is closed or has several classes.
    arrivals, service : distribution, optional
        Of the times between arrivals and of the service times, as in `simulate`. They are for a
        queue that has none of its own, or for an open network. There each may be one
        distribution for all stations, a list, or a dict or Series by station.

    Returns
    -------
    Result
        Its `approximation` says which approximation it is, and when to doubt it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> queue = qn.GGc(3, 4, servers=1, arrivals=qn.Erlang(2), service=qn.Deterministic())
    >>> result = qn.approximate(queue)
    >>> result.mean_waiting_time, result.approximation.name
    (0.1875, "Kingman's formula")
    """
    require_model(model, "approximate")
    approximation = APPROXIMATIONS.find(model, method)
    if approximation is None:
        raise no_approximation(model)
    return approximation(model, arrivals, service)


@overload
def schweitzer(network: ClosedNetwork) -> NetworkSolution: ...
@overload
def schweitzer(network: MultiClassNetwork) -> MultiClassSolution: ...
def schweitzer(network: ClosedNetwork | MultiClassNetwork) -> Result:
    """Schweitzer's approximate mean value analysis. Its time does not grow with the population.

    Parameters
    ----------
    network : ClosedNetwork or MultiClassNetwork
        A network with one class may have only single-server and delay stations.

    Returns
    -------
    NetworkSolution or MultiClassSolution
        The same as ``approximate(network)``: mean values, and no probabilities.

    Examples
    --------
    >>> import qnlearn as qn
    >>> round(qn.schweitzer(qn.cycle(3, [1, 2])).system_throughput, 3)  # exactly, 0.933
    0.914
    """
    require(network, ClosedNetwork, "schweitzer", also=MultiClassNetwork)
    return approximate(network)
