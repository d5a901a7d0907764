"""Mathematics that knows nothing of reliability. Private: use the names that `rpgt` exports."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[Any]
