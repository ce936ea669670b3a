"""The types of the arrays that pass between the layers."""

import numpy as np
from numpy.typing import NDArray

Whole = int | np.int64  # In a kernel these are one type.
Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
