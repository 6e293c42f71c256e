from santa_fast._core.arrays import Floats
from santa_fast._core.tree.node import Node

class Relaxation:
    def __init__(self, node: Node, prices: Floats, parameters: object) -> None: ...
