"""Models: immutable, validated descriptions of queues and networks."""

# ruff: noqa: F401 (this file only gathers the names that other layers import)
from qnlearn.models.base import Model
from qnlearn.models.description import OUTSIDE, Description, JobClass, Station
from qnlearn.models.distributions import Distribution
from qnlearn.models.errors import ModelError, TooLargeError, UnstableError
from qnlearn.models.networks import ClosedNetwork, Network, OpenNetwork
from qnlearn.models.queues import (
    MG1,
    MM1,
    MM1K,
    BirthDeath,
    ErlangA,
    GGc,
    MMc,
    MMcK,
    MMInf,
    PriorityQueue,
    Queue,
)
from qnlearn.models.several_classes import MultiClassNetwork
from qnlearn.models.shorthands import (
    central_server,
    cycle,
    from_demands,
    from_visits,
    machine_repairman,
    tandem,
)
