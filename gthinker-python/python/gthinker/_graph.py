"""The graph, with a method for each mining command."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, Literal, Unpack, overload

from gthinker import _cluster, _edges, _native
from gthinker._arguments import count_or_table, count_or_top, flags, integer, optional_integer
from gthinker._columns import is_instance
from gthinker._job import Call, Controls, Progress, warn
from gthinker._numbering import native_columns
from gthinker._patterns import in_cypher_style
from gthinker._results import DenseSubgraph, Significance
from gthinker._table import Table


class Graph:
    """A simple graph that never changes. Self-loops are dropped, and repeated edges merged.

    Make one with `read` or a `from_` method. Every call also takes the `Controls`: `threads`,
    `timeout` and `progress`. Only patterns, motifs and cycles heed directions.

    The examples use `g`, which is two triangles that share an edge, and a tail:

    >>> g = gt.Graph.from_edges(
    ...     [("ana", "bo"), ("ana", "cy"), ("bo", "cy")]
    ...     + [("bo", "dee"), ("cy", "dee"), ("dee", "eve")]
    ... )
    >>> g
    <gthinker.Graph: 5 vertices, 6 edges>
    """

    def __init__(
        self,
        native: _native.Graph,
        keys: list[Hashable] | None = None,
        label_attributes: tuple[Hashable | None, Hashable | None] = (None, None),
    ) -> None:
        if not isinstance(native, _native.Graph):
            raise TypeError("make a graph with gthinker.read, Graph.from_edges or the like")
        self._native = native
        # If there are keys, the native vertices are positions among them.
        self._keys = keys
        # Where a NetworkX pattern has the labels of its vertices and of its edges.
        self._label_attributes = label_attributes

    @staticmethod
    def from_edges(
        edges: Any,
        source: Hashable | None = None,
        target: Hashable | None = None,
        *,
        directed: bool = False,
        labels: Any = None,
        edge_label: Hashable | None = None,
        vertices: Iterable[Hashable] | None = None,
        **controls: Unpack[Controls],
    ) -> Graph:
        """Takes a table (pandas, Polars, DuckDB, Arrow, a dict), an m × 2 array, or pairs.

        `source`, `target` and `edge_label` are columns, by name or by position from 0. The first
        two may be left out if there are no others, or if they have usual names such as `source` and
        `target`. `labels` gives vertices their labels, as a mapping, a pandas series or a table of
        two columns. `vertices` adds vertices that need not have an edge.

        >>> frame = pandas.DataFrame({"payer": [1, 2, 3], "payee": [2, 3, 1], "sum": [5, 8, 2]})
        >>> gt.Graph.from_edges(frame, source="payer", target="payee", directed=True).cycles(3)
        {2: 0, 3: 1}
        """
        columns = _edges.of_edge_list(edges, source, target, edge_label, labels, vertices)
        return build(columns, directed, controls, (None, edge_label))

    @staticmethod
    def from_networkx(
        graph: Any,
        *,
        labels: Hashable | None = None,
        edge_label: Hashable | None = None,
        **controls: Unpack[Controls],
    ) -> Graph:
        """Takes any NetworkX graph, with its directions. Results carry its own nodes.

        `labels` and `edge_label` name attributes. By default the nodes' labels are in `label`.

        >>> gt.Graph.from_networkx(networkx.karate_club_graph()).triangles()
        45
        """
        columns = _edges.of_networkx(graph, labels, edge_label)
        return build(columns, graph.is_directed(), controls, (labels, edge_label))

    @staticmethod
    def from_igraph(
        graph: Any,
        *,
        labels: str | None = None,
        edge_label: str | None = None,
        **controls: Unpack[Controls],
    ) -> Graph:
        """Takes an igraph graph, as `from_networkx` does. A vertex is its `name` or its index.

        >>> gt.Graph.from_igraph(igraph.Graph.Famous("Petersen")).cycles(5)
        {3: 0, 4: 0, 5: 12}
        """
        columns = _edges.of_igraph(graph, labels, edge_label)
        return build(columns, graph.is_directed(), controls, (labels, edge_label))

    @staticmethod
    def from_adjacency(
        matrix: Any,
        *,
        directed: bool = False,
        vertices: Iterable[Hashable] | None = None,
        labels: Any = None,
        **controls: Unpack[Controls],
    ) -> Graph:
        """Takes a square SciPy, NumPy or pandas matrix. Each entry other than 0 is an edge.

        The vertices are `vertices`, a frame's index, or the numbers from 0. `labels` is as in
        `from_edges`.

        >>> gt.Graph.from_adjacency([[0, 1, 0], [1, 0, 0], [0, 0, 0]], vertices="abc").max_clique()
        ['a', 'b']
        """
        return build(_edges.of_adjacency(matrix, vertices, labels), directed, controls)

    @property
    def vertex_count(self) -> int:
        """The number of vertices."""
        return self._native.vertex_count

    @property
    def edge_count(self) -> int:
        """The number of edges. In a directed graph, edges both ways count as two."""
        return self._native.edge_count

    @property
    def directed(self) -> bool:
        """Whether the edges have directions."""
        return self._native.is_directed

    def __repr__(self) -> str:
        edges = "directed edges" if self.directed else "edges"
        return f"<gthinker.Graph: {self.vertex_count:,} vertices, {self.edge_count:,} {edges}>"

    def save(self, path: str | os.PathLike[str], **controls: Unpack[Controls]) -> None:
        """Writes a `.gtg` file, which `read` and the command open without parsing.

        >>> g.save(folder / "friends.gtg")
        >>> gt.read(folder / "friends.gtg").edge_count
        6
        """
        self._need_plain_vertices("saving")
        call = Call("save", **controls)
        call.result(self._native.save(call, path), has_partial=False)

    @overload
    def triangles(
        self,
        *,
        per_vertex: Literal[False] = False,
        per_edge: Literal[False] = False,
        **controls: Unpack[Controls],
    ) -> int: ...
    @overload
    def triangles(self, *, per_vertex: Literal[True], **controls: Unpack[Controls]) -> Table: ...
    @overload
    def triangles(self, *, per_edge: Literal[True], **controls: Unpack[Controls]) -> Table: ...
    def triangles(
        self, *, per_vertex: bool = False, per_edge: bool = False, **controls: Unpack[Controls]
    ) -> Any:
        """Counts the triangles: in all, at each vertex, or at each edge.

        >>> g.triangles()
        2
        >>> g.triangles(per_vertex=True)
        vertex  triangles  clustering
           ana          1           1
            bo          2    0.666667
            cy          2    0.666667
           dee          1    0.333333
           eve          0           0
        """
        return self._answer(controls, _native.triangles, count_or_table(per_vertex, per_edge))

    def iter_triangles(self, **controls: Unpack[Controls]) -> Iterator[list[Any]]:
        """Yields each triangle once.

        Like every iterator here, it yields in no fixed order, and holds a bounded buffer. Dropping
        it ends the search.

        >>> sorted(map(sorted, g.iter_triangles()))
        [['ana', 'bo', 'cy'], ['bo', 'cy', 'dee']]
        """
        return self._rows(controls, _native.triangles)

    @overload
    def k_cliques(
        self, k: None = None, *, containing: Iterable[Hashable] = (), **controls: Unpack[Controls]
    ) -> dict[int, int]: ...
    @overload
    def k_cliques(
        self, k: int, *, containing: Iterable[Hashable] = (), **controls: Unpack[Controls]
    ) -> int: ...
    @overload
    def k_cliques(
        self, k: int, *, per_vertex: Literal[True], **controls: Unpack[Controls]
    ) -> Table: ...
    @overload
    def k_cliques(
        self, k: int, *, per_edge: Literal[True], **controls: Unpack[Controls]
    ) -> Table: ...
    def k_cliques(
        self,
        k: int | None = None,
        *,
        per_vertex: bool = False,
        per_edge: bool = False,
        containing: Iterable[Hashable] = (),
        **controls: Unpack[Controls],
    ) -> Any:
        """Counts the cliques of `k` vertices, or without `k` those of every size.

        `containing` keeps only the cliques with all of these vertices.

        >>> g.k_cliques(3, containing=["dee"])
        1
        >>> g.k_cliques()
        {1: 5, 2: 6, 3: 2}
        >>> g.k_cliques(3, per_vertex=True)["count"]
        [1, 2, 2, 1, 0]
        """
        wanted, ranks = count_or_table(per_vertex, per_edge), self._ranks(containing)
        if wanted != "count" and (k is None or ranks):
            raise ValueError(f"{wanted} needs k, and takes no containing")
        size = optional_integer("k", k, 1)
        return self._answer(controls, _native.k_cliques, wanted, size, ranks)

    def iter_k_cliques(
        self, k: int, *, containing: Iterable[Hashable] = (), **controls: Unpack[Controls]
    ) -> Iterator[list[Any]]:
        """Yields each clique of `k` vertices once.

        >>> [sorted(clique) for clique in g.iter_k_cliques(2, containing=["eve"])]
        [['dee', 'eve']]
        """
        return self._rows(controls, _native.k_cliques, integer("k", k, 1), self._ranks(containing))

    @overload
    def maximal_cliques(
        self,
        min_size: int = 2,
        max_size: int | None = None,
        *,
        top: None = None,
        containing: Iterable[Hashable] = (),
        **controls: Unpack[Controls],
    ) -> int: ...
    @overload
    def maximal_cliques(
        self,
        min_size: int = 2,
        max_size: int | None = None,
        *,
        top: int,
        containing: Iterable[Hashable] = (),
        **controls: Unpack[Controls],
    ) -> list[list[Any]]: ...
    def maximal_cliques(
        self,
        min_size: int = 2,
        max_size: int | None = None,
        *,
        top: int | None = None,
        containing: Iterable[Hashable] = (),
        **controls: Unpack[Controls],
    ) -> Any:
        """Counts the cliques that no vertex extends, or gives the `top` largest.

        >>> g.maximal_cliques()
        3
        >>> g.maximal_cliques(top=1, containing=["dee"])
        [['bo', 'cy', 'dee']]
        """
        arguments = *_size_range(min_size, max_size), self._ranks(containing)
        convert = None if top is None else self._vertex_lists
        wanted = count_or_top(top)
        return self._answer(controls, _native.maximal_cliques, wanted, *arguments, convert=convert)

    def iter_maximal_cliques(
        self,
        min_size: int = 2,
        max_size: int | None = None,
        *,
        containing: Iterable[Hashable] = (),
        **controls: Unpack[Controls],
    ) -> Iterator[list[Any]]:
        """Yields each clique that no vertex extends. With `min_size=1`, a lone vertex is one.

        >>> [sorted(clique) for clique in g.iter_maximal_cliques(max_size=2)]
        [['dee', 'eve']]
        """
        arguments = *_size_range(min_size, max_size), self._ranks(containing)
        return self._rows(controls, _native.maximal_cliques, *arguments)

    def max_clique(
        self,
        *,
        containing: Iterable[Hashable] = (),
        weights: Mapping[Any, float] | None = None,
        **controls: Unpack[Controls],
    ) -> list[Any]:
        """Finds one largest clique, or with `weights` a heaviest one.

        It is empty if the vertices in `containing` are no clique. `weights` is a mapping or a
        pandas series with a number of 0 or more for each vertex.

        >>> g.max_clique(containing=["ana"])
        ['ana', 'bo', 'cy']
        >>> g.max_clique(weights={"ana": 1, "bo": 1, "cy": 1, "dee": 1, "eve": 2.5})
        ['dee', 'eve']
        """
        arguments = self._ranks(containing), None if weights is None else self._by_rank(weights)
        clique: list[Any] = self._answer(
            controls, _native.max_clique, *arguments, convert=self._vertices
        )
        return clique

    @overload
    def quasi_cliques(
        self,
        gamma: float | str | Decimal,
        min_size: int,
        *,
        top: None = None,
        **controls: Unpack[Controls],
    ) -> int: ...
    @overload
    def quasi_cliques(
        self, gamma: float | str | Decimal, min_size: int, *, top: int, **controls: Unpack[Controls]
    ) -> list[list[Any]]: ...
    def quasi_cliques(
        self,
        gamma: float | str | Decimal,
        min_size: int,
        *,
        top: int | None = None,
        **controls: Unpack[Controls],
    ) -> Any:
        """Counts the maximal quasi-cliques, or gives the `top` largest.

        Each member is adjacent to a share `gamma` of the others at least. That is from 0.5 to 1,
        and is taken as the decimal that it prints as.

        >>> g.quasi_cliques(0.6, 4, top=1)
        [['ana', 'bo', 'cy', 'dee']]
        """
        arguments = count_or_top(top), str(gamma), integer("min_size", min_size, 1)
        convert = None if top is None else self._vertex_lists
        return self._answer(controls, _native.quasi_cliques, *arguments, convert=convert)

    def iter_quasi_cliques(
        self, gamma: float | str | Decimal, min_size: int, **controls: Unpack[Controls]
    ) -> Iterator[list[Any]]:
        """Yields each maximal quasi-clique once.

        >>> [sorted(members) for members in g.iter_quasi_cliques(0.6, 4)]
        [['ana', 'bo', 'cy', 'dee']]
        """
        size = integer("min_size", min_size, 1)
        return self._rows(controls, _native.quasi_cliques, str(gamma), size)

    def densest(self, **controls: Unpack[Controls]) -> DenseSubgraph:
        """Finds the vertices of the largest subgraph with the most edges per vertex.

        >>> found = g.densest()
        >>> found, found.edge_count, found.density
        (['ana', 'bo', 'cy', 'dee'], 5, 1.25)
        """

        def convert(found: list[Any]) -> DenseSubgraph:
            return DenseSubgraph(self._vertices(found[0]), found[1])

        subgraph: DenseSubgraph = self._answer(controls, _native.densest, convert=convert)
        return subgraph

    def cores(self, k: int = 0, **controls: Unpack[Controls]) -> Table:
        """Gives each vertex's core number. With `k`, only the vertices of the `k`-core have a row.

        >>> g.cores(2).to_dict()
        {'vertex': ['ana', 'bo', 'cy', 'dee'], 'core': [2, 2, 2, 2]}
        """
        table: Table = self._answer(controls, _native.cores, integer("k", k, 0))
        return table

    def trusses(self, k: int = 2, **controls: Unpack[Controls]) -> Table:
        """Gives each edge's truss number. With `k`, only the edges of the `k`-truss have a row.

        >>> g.trusses()
        source  target  truss
           ana      bo      3
           ana      cy      3
            bo      cy      3
            bo     dee      3
            cy     dee      3
           dee     eve      2
        """
        table: Table = self._answer(controls, _native.trusses, integer("k", k, 2))
        return table

    @overload
    def match(
        self,
        pattern: Any,
        *,
        induced: bool = False,
        search: bool = False,
        per_vertex: Literal[False] = False,
        **controls: Unpack[Controls],
    ) -> int: ...
    @overload
    def match(
        self,
        pattern: Any,
        *,
        induced: bool = False,
        per_vertex: Literal[True],
        **controls: Unpack[Controls],
    ) -> Table: ...
    def match(
        self,
        pattern: Any,
        *,
        induced: bool = False,
        search: bool = False,
        per_vertex: bool = False,
        **controls: Unpack[Controls],
    ) -> Any:
        """Counts the copies of a pattern, up to its symmetry: in all, or at each vertex.

        The pattern is a name, edges, Cypher style, a file, or a NetworkX graph. Unless `induced`, a
        copy may have extra edges. With `search` no formula is used, so that a timeout has a partial
        count.

        >>> g.match("4-cycle"), g.match("4-cycle", induced=True)
        (1, 0)
        >>> g.match("(x {id: eve})--(y)--(z)")
        2
        >>> g.match(networkx.complete_graph(3))
        2
        """
        if search and per_vertex:
            raise ValueError("give search or per_vertex, not both")
        arguments = count_or_table(per_vertex, False), self._pattern(pattern), induced, search
        return self._answer(
            controls, _native.matches, *arguments, convert=lambda found: self._wrapped(found[0])
        )

    def match_folder(
        self, folder: str | os.PathLike[str], *, induced: bool = False, **controls: Unpack[Controls]
    ) -> dict[str, int]:
        """Counts the copies of each pattern in a folder, by the name of its file.

        >>> _ = (folder / "square.txt").write_text("1 2\\n2 3\\n3 4\\n4 1\\n")
        >>> g.match_folder(folder)
        {'square.txt': 1}
        """
        patterns = self._patterns(os.path.abspath(folder))
        if (names := patterns.names) is None:
            raise NotADirectoryError(f"{os.fspath(folder)} is not a folder")

        def convert(found: list[int]) -> dict[str, int]:
            return dict(zip(names, found, strict=True))

        arguments = "count", patterns, induced, False
        counts: dict[str, int] = self._answer(
            controls, _native.matches, *arguments, convert=convert
        )
        return counts

    def iter_matches(
        self, pattern: Any, *, induced: bool = False, **controls: Unpack[Controls]
    ) -> Iterator[list[Any]]:
        """Yields each copy of a pattern once, with its vertices in the order of the pattern's.

        >>> sorted(g.iter_matches("(x {id: eve})--(y)--(z)"))
        [['eve', 'dee', 'bo'], ['eve', 'dee', 'cy']]
        """
        return self._rows(controls, _native.matches, self._pattern(pattern), induced, False)

    @overload
    def motifs(
        self, k: int, *, per_vertex: Literal[False] = False, **controls: Unpack[Controls]
    ) -> dict[str, int]: ...
    @overload
    def motifs(
        self, k: int, *, per_vertex: Literal[True], **controls: Unpack[Controls]
    ) -> Table: ...
    def motifs(self, k: int, *, per_vertex: bool = False, **controls: Unpack[Controls]) -> Any:
        """Counts the induced copies of each connected graph of `k` vertices, by its name.

        `k` is 3 to 5, or up to 4 in a directed graph. `per_vertex` gives each vertex's count in
        each orbit of an undirected graph, in Pržulj's numbering.

        >>> g.motifs(3)
        {'3-path': 4, 'triangle': 2}
        >>> g.motifs(3, per_vertex=True).columns
        ['vertex', 'orbit_0', 'orbit_1', 'orbit_2', 'orbit_3']
        """
        if per_vertex and self.directed:
            raise ValueError("per_vertex needs an undirected graph")
        return self._answer(controls, _native.motifs, integer("k", k, 3), per_vertex)

    def motif_significance(
        self, k: int, samples: int = 100, *, seed: int = 1, **controls: Unpack[Controls]
    ) -> dict[str, Significance]:
        """Compares each count of `motifs` with so many random graphs that have the same degrees.

        >>> karate = gt.Graph.from_networkx(networkx.karate_club_graph())
        >>> triangle = karate.motif_significance(3, samples=20)["triangle"]
        >>> triangle.observed, triangle.z > 0
        (45, True)
        """

        def convert(found: dict[str, Any]) -> dict[str, Significance]:
            return {name: Significance(count, *rest) for name, (count, rest) in found.items()}

        sizes = integer("k", k, 3), integer("samples", samples, 1)
        arguments = *sizes, integer("seed", seed, 0, 2**64 - 1)
        compared: dict[str, Significance] = self._answer(
            controls, _native.motif_significance, *arguments, convert=convert
        )
        return compared

    def cycles(self, max_length: int, **controls: Unpack[Controls]) -> dict[int, int]:
        """Counts the simple cycles of each length, from 3, or from 2 in a directed graph.

        >>> g.cycles(5)
        {3: 2, 4: 1, 5: 0}
        """
        length = self._cycle_length(max_length)
        counts: dict[int, int] = self._answer(controls, _native.cycles, "count", length)
        return counts

    def iter_cycles(self, max_length: int, **controls: Unpack[Controls]) -> Iterator[list[Any]]:
        """Yields each simple cycle once, as its vertices in their order. Shorter ones come first.

        >>> [len(cycle) for cycle in g.iter_cycles(5)]
        [3, 3, 4]
        """
        return self._rows(controls, _native.cycles, self._cycle_length(max_length))

    def frequent(
        self,
        min_support: int,
        *,
        max_edges: int | None = None,
        max_vertices: int | None = None,
        limit: int | None = None,
        **controls: Unpack[Controls],
    ) -> list[str]:
        """Finds the patterns whose vertices each match at least `min_support` different ones.

        They are connected, have the graph's labels and directions, and are spelled as `match` takes
        them. Those with fewer edges come first, and `limit` keeps only so many.

        >>> g.frequent(5)
        ['(v0), (v1), (v0)--(v1)']
        >>> [g.match(pattern) for pattern in g.frequent(4, max_vertices=3)]
        [6, 10, 2]
        """
        bounds = (
            integer("min_support", min_support, 1),
            optional_integer("max_edges", max_edges, 1),
            optional_integer("max_vertices", max_vertices, 2),
            optional_integer("limit", limit, 0),
        )
        patterns: list[str] = self._answer(controls, _native.frequent, *bounds)
        return patterns

    def _answer(
        self,
        controls: Controls,
        start: Callable[..., _native.Job],
        *arguments: object,
        convert: Callable[[Any], Any] | None = None,
    ) -> Any:
        call = Call(_describe(start, arguments), **controls)
        return call.result(start(self._native, call, *arguments), convert or self._wrapped)

    def _rows(
        self, controls: Controls, start: Callable[..., _native.Job], *arguments: object
    ) -> Iterator[list[Any]]:
        call = Call(_describe(start, ("list", *arguments)), **controls)
        rows = call.rows(lambda: start(self._native, call, "list", *arguments), _cluster.rank())
        return rows if self._keys is None else (self._vertices(row) for row in rows)

    def _wrapped(self, value: Any) -> Any:
        return Table(value, self._keys) if isinstance(value, _native.Table) else value

    def _vertices(self, native: list[Any]) -> list[Any]:
        return native if self._keys is None else list(map(self._keys.__getitem__, native))

    def _vertex_lists(self, lists: list[list[Any]]) -> list[list[Any]]:
        return [self._vertices(native) for native in lists]

    def _ranks(self, vertices: Iterable[Hashable]) -> list[int]:
        if isinstance(vertices, str):
            raise TypeError(f"containing takes a list of vertices, such as [{vertices!r}]")
        return sorted({self._rank(vertex) for vertex in vertices})

    def _rank(self, vertex: Any) -> int:
        rank = None
        if self._keys is not None:
            if vertex in self._keys:
                rank = self._native.rank(str(self._keys.index(vertex)))
        elif self._native.kind == "str":
            rank = self._native.rank(vertex) if isinstance(vertex, str) else None
        elif isinstance(vertex, numbers.Real) and vertex % 1 == 0:
            rank = self._native.rank(str(math.trunc(vertex)))
        if rank is None:
            raise ValueError(f"containing: the graph has no vertex {vertex!r}")
        return rank

    def _by_rank(self, weights: Mapping[Any, float]) -> list[float]:
        given = dict(weights.items())
        by_rank: list[float] = []
        for vertex in self._vertices(self._native.vertices_by_rank()):
            if vertex not in given:
                raise ValueError(f"the vertex {vertex!r} has no weight")
            weight = given[vertex]
            if not isinstance(weight, numbers.Real | Decimal) or not 0 <= float(weight) < math.inf:
                cause = f"weighs {weight!r}, which is no number of 0 or more"
                raise ValueError(f"the vertex {vertex!r} {cause}")
            by_rank.append(int(weight) if weight == int(weight) else float(weight))
        return by_rank

    def _cycle_length(self, max_length: int) -> int:
        return integer("max_length", max_length, 2 if self.directed else 3)

    def _patterns(self, argument: str | os.PathLike[str]) -> _native.Patterns:
        patterns = _native.Patterns(self._native, argument)
        warn(patterns.warnings)
        if any(" {id: " in text for text in patterns.texts):
            self._need_plain_vertices("a pinned vertex")
        return patterns

    def _pattern(self, pattern: Any) -> _native.Patterns:
        if is_instance(pattern, "networkx", "Graph"):
            labels, edge_label = self._label_attributes
            pattern = in_cypher_style(pattern, "label" if labels is None else labels, edge_label)
        elif isinstance(pattern, os.PathLike):
            # With its folder, the name of a file cannot be taken for that of a pattern.
            pattern = os.path.abspath(pattern)
        elif not isinstance(pattern, str):
            given = type(pattern).__name__
            raise TypeError(f"a pattern is a string, a path or a NetworkX graph, not {given}")
        patterns = self._patterns(pattern)
        if patterns.names is not None:
            raise ValueError(f"{pattern} is a folder, which match_folder takes")
        return patterns

    def _need_plain_vertices(self, purpose: str) -> None:
        if self._keys is not None:
            raise ValueError(f"{purpose} needs vertices that are all integers or all strings")


def read(
    path: str | os.PathLike[str],
    *,
    directed: bool = False,
    threads: int | None = None,
    timeout: float | None = None,
    progress: bool | Callable[[Progress], object] | None = None,
    **options: object,
) -> Graph:
    """Reads any file, folder or URL that the command reads, and detects its format.

    The options are the command's flags for the input and the engine, with `_` for `-`. `False` is a
    flag's `--no-` form, and a list repeats it. Those of the engine, such as `memory`, also hold for
    each call on the graph. The vertices are integers if all IDs are, and else strings.

    >>> _ = (folder / "ties.csv").write_text("score,a,b\\n9,x,y\\n2,y,z\\n")
    >>> gt.read(folder / "ties.csv", columns=("a", "b"), where="score > 5").max_clique()
    ['x', 'y']
    """
    call = Call("read", threads=threads, timeout=timeout, progress=progress)
    engine = _cluster.engine(flags({**options, "directed": True if directed else None}))
    return Graph(call.result(_native.read(engine, call, path), has_partial=False))


def build(
    edges: _edges.Edges,
    directed: bool,
    controls: Controls,
    label_attributes: tuple[Hashable | None, Hashable | None] = (None, None),
    engine: _native.Engine | None = None,
) -> Graph:
    """Builds a graph on `engine`, or on the one that new graphs get."""
    columns, keys = native_columns(edges)
    kind = "directed" if directed else "undirected"
    call = Call(f"for a graph of {len(columns.sources)} {kind} edges", **controls)
    job = _native.build(engine or _cluster.engine([]), call, columns, bool(directed))
    return Graph(call.result(job, has_partial=False), keys, label_attributes)


def _size_range(min_size: int, max_size: int | None) -> tuple[int, int | None]:
    least = integer("min_size", min_size, 1)
    return least, optional_integer("max_size", max_size, least)


def _describe(start: Callable[..., object], arguments: tuple[object, ...]) -> str:
    """Spells a call, so that the workers of a cluster can compare theirs."""

    def brief(argument: object) -> object:
        if isinstance(argument, _native.Patterns):
            return argument.texts
        if isinstance(argument, list) and len(argument) > 8:
            return f"numbers with the hash {hash(tuple(argument))}"
        return argument

    return f"{start.__name__}{tuple(map(brief, arguments))}"
