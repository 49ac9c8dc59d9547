"""Names for the array types."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]
Indices = NDArray[np.int_]
Mask = NDArray[np.bool_]
