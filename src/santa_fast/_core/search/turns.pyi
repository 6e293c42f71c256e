class Search:
    steps: int
    rule: dict[str, float]
    @property
    def n_waiting(self) -> int: ...
