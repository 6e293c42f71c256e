import numpy as np
from numpy.typing import NDArray

class Queue:
    def __init__(self, marks: NDArray[np.uint8]) -> None: ...
