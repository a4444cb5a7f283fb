"""Names for the arrays that the solver passes around."""

from typing import Annotated, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Singles = NDArray[np.float32]
"""For the annealers, where twice the numbers in a cache line count for more than the last digits."""

Array = TypeVar("Array")
Number = TypeVar("Number", bound=np.generic)
Matrix = Annotated[Array, 2]
"""Two dimensions. A kernel that is compiled ahead of its first call has to be told so."""


def transposed(table: NDArray[Number], squares: int | None = None) -> NDArray[Number]:
    """Of tables that stand side by side, each on its own. They are square unless it is said how many they are."""
    parts = np.hsplit(table, squares or table.shape[1] // len(table))
    return np.ascontiguousarray(np.hstack([each.T for each in parts]))  # as kernels are compiled for
