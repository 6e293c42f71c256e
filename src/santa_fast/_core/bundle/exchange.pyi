class Exchange:
    def __init__(
        self, max_offers: int, max_effort: int, parameters: object, groups: object = None
    ) -> None: ...
