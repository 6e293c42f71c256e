"""Names for the array types that kernels take and return."""

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Ints = NDArray[np.int64]

# The overflow bound of types.pxd.
SUM_BOUND = 1 << 60
PRICE_BOUND = 1 << 30
INDEX_BOUND = (1 << 31) - 64
