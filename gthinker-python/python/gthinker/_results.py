"""Answers that are more than a number, a list or a table."""

from collections.abc import Iterable
from typing import Any, NamedTuple


class DenseSubgraph(list[Any]):
    """The list of a subgraph's vertices, which also knows the number of edges among them."""

    def __init__(self, vertices: Iterable[Any], edge_count: int) -> None:
        super().__init__(vertices)
        self.edge_count = edge_count

    @property
    def density(self) -> float:
        """Edges per vertex."""
        return self.edge_count / len(self) if self else 0.0


class Significance(NamedTuple):
    """How a motif's count compares with its counts in N random graphs.

    `deviation` is their standard deviation. `z` is `None` if they all have the same count. `p` is
    (r + 1) / (N + 1), where r of them have at least the `observed` count.
    """

    observed: int
    mean: float
    deviation: float
    z: float | None
    p: float
