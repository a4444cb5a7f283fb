"""Names for the arrays that the solver passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Singles = NDArray[np.float32]
"""For the annealers, where twice the numbers in a cache line count for more than the last digits."""
