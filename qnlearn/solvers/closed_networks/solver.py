"""The choice among the exact methods for a closed network."""

from qnlearn.models import ClosedNetwork
from qnlearn.numerics.arithmetic import Arithmetic
from qnlearn.results import ClosedSolution
from qnlearn.solvers.closed_networks.convolution import solve_by_convolution
from qnlearn.solvers.closed_networks.enumeration import solve_by_enumeration
from qnlearn.solvers.closed_networks.mva import solve_by_mva
from qnlearn.solvers.closed_networks.product_form import ProductForm
from qnlearn.solvers.registry import SOLVERS


@SOLVERS.register(ClosedNetwork, methods=("enumeration", "convolution", "mva"))
def solve_closed(
    network: ClosedNetwork, arithmetic: Arithmetic, method: str | None = None
) -> ClosedSolution:
    """By default, convolution. In fractions MVA is faster, if no station's rate varies."""
    if method == "enumeration":
        return solve_by_enumeration(network, arithmetic.exact)
    form = ProductForm(network, arithmetic)
    if method == "mva" or (method is None and arithmetic.exact and not form.varying):
        return solve_by_mva(form)
    return solve_by_convolution(form)
