"""The array type that every layer shares."""

from typing import Any

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]

NO_EDGES: Array = np.empty(0, np.int64)
NO_EDGES.flags.writeable = False
