"""Mathematics that knows nothing of reliability. Private: use the names that `rpgt` exports.

- `elimination`: balance equations over any field, by Grassmann–Taksar–Heyman (GTH) elimination.
- `graphs`: reachability and closed classes.
- `differences`: numerical derivatives, by Richardson extrapolation.
- `algebra`: exact rational functions, how they are written, and their inverse Laplace transforms.
- `steady`: the stationary distribution of a large sparse Markov chain.
- `transient`: Markov chains and Markov renewal equations over time.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[Any]
