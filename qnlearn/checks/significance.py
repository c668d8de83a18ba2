"""What the statistical checks share."""

import numpy as np

from qnlearn.models import ModelError, UnstableError
from qnlearn.models.values import is_real_number, shorten
from qnlearn.simulation import Simulation
from qnlearn.simulation.batch_means import half_width
from qnlearn.simulation.diagnostics import MIN_COMPLETIONS, why_no_steady_state

DEFAULT_LEVEL = 0.01
_ROUND_OFF = 1e-9


def read_level(level: object) -> float:
    if not is_real_number(level) or not 0 < float(level) < 0.5:
        raise ModelError(
            f"The level is {shorten(level)}. It is the probability of a false alarm, so give a "
            "small number above 0, such as 0.01 or 0.05."
        )
    return float(level)


def require_steady_run(run: Simulation) -> None:
    if run._plan.day:
        raise ModelError(
            "This check is about the steady state, which a replay or a day does not have. "
            "Simulate the model without a record or a varying rate."
        )
    if not run.has_steady_state:
        raise UnstableError(why_no_steady_state(run._plan))
    if run.completions < MIN_COMPLETIONS:
        raise ModelError(
            f"This run has {run.completions:,} completions, and the check needs at least "
            f"{MIN_COMPLETIONS:,}. Simulate for longer, with jobs in the model."
        )


def margins(residuals: np.ndarray, level: float) -> np.ndarray:
    """How far chance alone may move each of several differences (columns) from 0.

    The rows are batches. The level is split between the columns (Bonferroni), so that the chance
    of any of them straying outside its margin is at most `level`.
    """
    return half_width(residuals, 1 - level / residuals.shape[1]) + _ROUND_OFF


def caution(run: Simulation) -> str:
    return " The run looks too short, so this level may not be kept." if run.too_short else ""


def percent(level: float) -> str:
    return f"{100 * level:.3g}%"
