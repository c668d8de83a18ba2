"""A chain's graph, read from a generator or from a matrix of transition probabilities."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from qnlearn.markov.graph import MAX_STATES, MAX_TRANSITIONS, Graph
from qnlearn.markov.reading import ROUNDING, is_near, read_state
from qnlearn.models.errors import ModelError, TooLargeError
from qnlearn.models.labels import is_pandas, without_blanks
from qnlearn.models.types import Labelled, Number
from qnlearn.models.values import is_sequence, is_symbolic, read_list, read_number, read_rate

Matrix = Sequence[Sequence[Number]] | np.ndarray | sparse.sparray | Labelled

MAX_DENSE_STATES = 2_000
_KINDS = (
    "Rows of rates sum to 0, with minus the rate out on the diagonal; rows of probabilities sum "
    "to 1. Row s holds the transitions out of state s."
)


def is_matrix(given: object) -> bool:
    return sparse.issparse(given) or is_pandas(given) or is_sequence(given)


def read_matrix(matrix: object, names: object, discrete: bool | None) -> tuple[Graph, bool]:
    """The graph, and whether time is discrete. Unless `discrete` says, the row sums decide."""
    if hasattr(matrix, "columns"):
        matrix, names = _aligned_frame(matrix, names)
    size, entries = _entries(matrix)
    states = _read_names(names, size)
    sources, targets, rates, diagonal = [], [], [], {}
    for i, j, entry in entries:
        what = f"The entry from state {states[i]!r} to {states[j]!r}"
        if i == j:
            diagonal[i] = read_number(entry, what)
        elif (rate := read_rate(entry, what, may_be_zero=True)) != 0:
            sources.append(i)
            targets.append(j)
            rates.append(rate)
    graph = Graph(states, np.array(sources, np.intp), np.array(targets, np.intp), rates, diagonal)
    return graph, _is_discrete(graph, discrete)


def _is_discrete(graph: Graph, discrete: bool | None) -> bool:
    sums = graph.row_sums()
    numbers = {row: float(v) for row, v in graph.diagonal.items() if not is_symbolic(v)}
    not_rates = [i for i, total in enumerate(sums) if not is_near(total, 0, abs(numbers.get(i, 0)))]
    not_probabilities = [i for i, total in enumerate(sums) if not is_near(total, 1)]
    if discrete is None:  # The majority decides, so that the error names the odd row.
        discrete = len(not_probabilities) < len(not_rates)
    if wrong_rows := not_probabilities if discrete else not_rates:
        row = wrong_rows[0]
        total = f"{sums[row]:.10g}" if isinstance(sums[row], float) else sums[row]
        raise ModelError(
            f"The row of state {graph.states[row]!r} sums to {total}, and should sum to "
            f"{1 if discrete else 0}. {_KINDS}"
        )
    for row, value in numbers.items():
        if discrete and value < -ROUNDING:
            raise ModelError(
                f"The row of state {graph.states[row]!r} sums to 1, but its diagonal is negative. "
                f"{_KINDS}"
            )
    return discrete


def _aligned_frame(frame: Any, names: object) -> tuple[object, object]:
    """A DataFrame with its columns in the order of its rows, and the names of the states."""
    rows = _read_names(frame.index.tolist(), len(frame))
    if names is not None:
        names = _read_names(names, len(frame))
        if set(names) == set(rows):  # They give the order. Other names replace the labels.
            position = {state: row for row, state in enumerate(rows)}
            frame, rows = frame.iloc[[position[state] for state in names]], names
    # A CSV file gives numbers for the rows' labels, but text for the columns'.
    row_of: dict[Hashable, int] = {str(state): row for row, state in enumerate(rows)}
    row_of |= {state: row for row, state in enumerate(rows)}
    columns = [row_of.get(label, row_of.get(str(label))) for label in frame.columns.tolist()]
    if all(row is None for row in columns):  # The columns have no labels of the rows' kind.
        return frame, names or rows
    if None in columns or len(set(columns)) < len(columns):
        odd = next(k for k, row in enumerate(columns) if row is None or row in columns[:k])
        raise ModelError(
            f"The column {frame.columns.tolist()[odd]!r} has no row of its own. Give every state "
            "one row, and label the columns as the rows."
        )
    # A state that is never entered has no column in a table of counts, such as pd.crosstab's.
    aligned = frame.set_axis(columns, axis=1).reindex(columns=range(len(rows)), fill_value=0)
    return without_blanks(aligned, 0), names or rows


def _entries(matrix: Any) -> tuple[int, Iterator[tuple[int, int, object]]]:
    if sparse.issparse(matrix):
        size = matrix.shape[0]
        if matrix.shape != (size, size):
            raise ModelError(f"The matrix has the shape {matrix.shape}. It must be square.")
        if size > MAX_STATES or matrix.nnz > MAX_TRANSITIONS:
            raise TooLargeError(
                f"The matrix has {size:,} states and {matrix.nnz:,} entries, and the limits are "
                f"{MAX_STATES:,} and {MAX_TRANSITIONS:,}. Please use a smaller chain."
            )
        cells = matrix.tocsr().tocoo()
        return size, zip(cells.row.tolist(), cells.col.tolist(), cells.data, strict=True)
    # Iterating over a DataFrame would give its headings, and over a SymPy matrix its cells.
    rows = list(np.asarray(matrix) if hasattr(matrix, "shape") else matrix)
    if len(rows) > MAX_DENSE_STATES:
        raise TooLargeError(
            f"The matrix has {len(rows):,} rows, and the limit is {MAX_DENSE_STATES:,}. Give a "
            "SciPy sparse array, or a start state and a rule."
        )
    if not rows or any(not is_sequence(row) or len(list(row)) != len(rows) for row in rows):
        raise ModelError(
            "The matrix must be square, with a row and a column for each state, as in "
            "[[-1, 1], [2, -2]]."
        )
    return len(rows), ((i, j, v) for i, row in enumerate(rows) for j, v in enumerate(row) if v != 0)


def _read_names(names: object, size: int) -> tuple[Hashable, ...]:
    if names is None:
        return tuple(range(size))
    states = tuple(map(read_state, read_list(names, "states")))
    if len(set(states)) != size or len(states) != size:
        raise ModelError(
            f"states has {len(states)} names, {len(set(states))} of them different, and the matrix "
            f"has {size} rows. Give each row a name of its own."
        )
    return states
