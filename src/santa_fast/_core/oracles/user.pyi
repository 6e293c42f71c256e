from typing import Any

from santa_fast._core.oracles.oracle import Oracle

class BundleOracle(Oracle):
    def __init__(self, function: Any, address: int) -> None: ...

class StepOracle(Oracle):
    def __init__(self, function: Any, gain: int, add: int, remove: int) -> None: ...
