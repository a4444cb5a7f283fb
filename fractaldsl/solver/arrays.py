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
Matrix = Annotated[Array, 2]
"""Two dimensions. A kernel that is compiled ahead of its first call has to be told so."""
