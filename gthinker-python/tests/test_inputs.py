"""Each way into a graph, and what each refuses."""

import datetime
import re

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse

import gthinker as gt

# It has more edges than one thread takes at a time.
G = nx.gnm_random_graph(120, 5000, seed=5)
FRAME = pd.DataFrame(list(G.edges), columns=["payer", "payee"])
NAMES = "v" + FRAME.astype(str)


def edges(g):
    table = g.triangles(per_edge=True)
    return set(map(frozenset, zip(table["source"], table["target"], strict=True)))


def chunked(frame):
    """Its two columns are cut at different rows, and start inside their buffers."""
    table = pa.Table.from_pandas(frame)
    cuts = [(0, 1, 1, 4500, 5000), (0, 700, 5000)]
    columns = [
        pa.chunked_array([column.chunk(0)[a:b] for a, b in zip(at, at[1:], strict=False)])
        for column, at in zip(table.columns, cuts, strict=True)
    ]
    return pa.table(columns, table.column_names)


CONTAINERS = {
    "pandas": lambda frame: frame.assign(other=[object()] * len(frame)),
    "objects": lambda frame: frame.astype(object),
    "nullable": lambda frame: frame.convert_dtypes(),
    "categorical": lambda frame: frame.astype("category"),
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "polars categorical": lambda frame: pl.from_pandas(frame.astype("category")),
    "chunked": chunked,
    "chunked categorical": lambda frame: chunked(frame.astype("category")),
    "duckdb": duckdb.from_df,
    "dict": lambda frame: frame.to_dict("list"),
    "records": lambda frame: frame.to_dict("records"),
}


@pytest.mark.parametrize("frame", [FRAME, NAMES], ids=["integers", "strings"])
@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_a_table_keeps_its_edges(frame, container):
    g = gt.Graph.from_edges(container(frame), source="payer", target="payee")
    assert edges(g) == set(map(frozenset, frame.itertuples(index=False)))


@pytest.mark.parametrize(
    "make",
    [
        lambda: gt.Graph.from_edges(FRAME.to_numpy()),
        lambda: gt.Graph.from_edges(np.array(G.edges, dtype=">i4")),
        lambda: gt.Graph.from_edges(chunked(FRAME.astype({"payer": "int32", "payee": "uint32"}))),
        lambda: gt.Graph.from_edges(np.array(G.edges, dtype=float)),
        lambda: gt.Graph.from_edges(list(FRAME.to_numpy())),
        lambda: gt.Graph.from_edges(G.edges),
        lambda: gt.Graph.from_edges(iter(G.edges)),
        lambda: gt.Graph.from_networkx(nx.MultiGraph([*G.edges, *G.edges, (3, 3)])),
        lambda: gt.Graph.from_igraph(igraph.Graph(list(G.edges))),
        lambda: gt.Graph.from_adjacency(nx.to_scipy_sparse_array(G)),
        lambda: gt.Graph.from_adjacency(np.triu(nx.to_numpy_array(G))),
        lambda: gt.Graph.from_adjacency(nx.to_pandas_adjacency(G).iloc[::-1]),
    ],
)
def test_arrays_pairs_graphs_and_matrices_keep_their_edges(make):
    assert edges(make()) == set(map(frozenset, G.edges))


def test_a_stored_zero_of_a_sparse_matrix_is_no_edge_and_an_empty_row_is_a_vertex():
    matrix = scipy.sparse.coo_array(([1, 0, 2, -2], ([0, 1, 2, 2], [1, 2, 0, 0])), shape=(4, 4))
    g = gt.Graph.from_adjacency(matrix, directed=True)
    assert (g.vertex_count, g.edge_count) == (4, 1)


@pytest.mark.parametrize(
    "values",
    [
        pa.array([1, 2, -3], pa.int8()),
        pa.array([1, 2, 2**32 - 1], pa.uint32()),
        pa.array([1, 2**63, 2**64 - 1], pa.uint64()),
        pa.array([1.0, 2.0, 3.0], pa.float32()),
        pa.array([0.5, 2.0, 3.0]),
        pa.array(["7", "007", ""], pa.string()),
        pa.array(["7", "8", "-9"], pa.large_string()),
        pa.array(["é", "a text that is longer than twelve bytes", "NA"], pa.string_view()),
        pa.array([b"a", b"\xff", b"c"]),
        pa.array([datetime.date(2020, 1, day) for day in (1, 2, 3)]),
    ],
    ids=lambda values: str(values.type),
)
def test_results_have_the_columns_type(values):
    turned = pa.chunked_array([values[1:], values[:1]])
    g = gt.Graph.from_edges(pa.table({"a": values, "b": turned}))
    expected = sorted(map(repr, values.to_pylist()))
    assert sorted(map(repr, g.max_clique(containing=values.to_pylist()))) == expected
    cores = g.cores()
    assert cores.to_arrow()["vertex"].type == pa.table(cores)["vertex"].type == values.type
    for vertices in (cores["vertex"], cores.to_pandas().vertex, cores.to_polars()["vertex"]):
        assert sorted(map(repr, vertices)) == expected


def test_a_wider_target_column_is_not_cut_to_the_source_columns_type():
    frame = pd.DataFrame({"a": np.int8([1]), "b": [2**40]})
    assert gt.Graph.from_edges(frame).cores()["vertex"] == [1, 2**40]


def test_any_hashable_is_a_vertex(tmp_path):
    nodes = [1, "1", (1,), frozenset([1]), 1.5, 2**80, False]
    g = gt.Graph.from_networkx(nx.complete_graph(nodes))
    assert list(map(repr, g.max_clique())) == list(map(repr, nodes))
    assert list(g.cores().to_pandas().vertex) == nodes
    with pytest.raises(ValueError, match="Arrow has no type"):
        g.cores().to_arrow()
    for call in (lambda: g.match("(x {id: 1})--(y)"), lambda: g.save(tmp_path / "g.gtg")):
        with pytest.raises(ValueError, match="all integers or all strings"):
            call()


@pytest.mark.parametrize(
    "labels",
    [
        {1: "a", 2: "b", 3: None, 9: "a"},
        pd.Series(["a", "b", None, "a"], index=[1, 2, 3, 9], dtype="category"),
        pl.DataFrame({"id": [1, 2, 3, 9], "kind": ["a", "b", None, "a"]}),
    ],
    ids=type,
)
def test_labels_of_vertices_and_edges_reach_a_pattern(labels):
    frame = pd.DataFrame({"src": [1, 1, 3], "dst": [2, 3, 2], "year": [2020, None, 2020]})
    g = gt.Graph.from_edges(frame, labels=labels, edge_label="year", vertices=[10])
    assert g.vertex_count == 5
    assert list(g.iter_matches("(x:a)-[:2020]-(y)")) == [[1, 2]]


@pytest.mark.parametrize(
    "empty",
    [
        FRAME[:0],
        NAMES[:0].astype("category"),
        pd.DataFrame(columns=["a", "b"]),
        pd.DataFrame(),
        pl.DataFrame({"a": [], "b": []}),
        duckdb.sql("select 1 as a, 2 as b where false"),
        pa.table({"a": [], "b": []}),
        np.empty((0, 2)),
        [],
    ],
    ids=type,
)
def test_an_empty_table_is_an_empty_graph(empty):
    g = gt.Graph.from_edges(empty)
    assert (g.vertex_count, g.triangles(), g.match("house"), g.maximal_cliques()) == (0, 0, 0, 0)
    assert g.max_clique() == g.densest() == list(g.iter_cycles(4)) == []
    assert g.cores().to_pandas().shape == g.cores().to_polars().shape == (0, 2)
    assert g.trusses().to_arrow().shape == (0, 3)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (pd.DataFrame({"a": [1, 2], "b": [2, None]}), "null ID in row 1 of the column 'b'"),
        (pd.DataFrame({"a": ["x", None], "b": ["y", "z"]}), "null ID in row 1 of the column 'a'"),
        (pd.DataFrame({"a": ["x", None], "b": "y"}, dtype="category"), "null ID in row 1"),
        (pd.DataFrame({"a": [1, pd.NA], "b": [2, 3]}), "null ID in row 1"),
        (pd.DataFrame({"a": [0.5, np.nan], "b": 1.5}), "null ID in row 1"),
        (pl.DataFrame({"a": [1, None], "b": [2, 3]}), "null ID in row 1"),
        (pa.table({"a": pa.chunked_array([[1], [2, None]]), "b": [2, 3, 4]}), "null ID in row 2"),
        (pa.table({"a": [None], "b": [1]}), "null ID in row 0"),
        (np.ma.masked_equal([[1, 2], [3, 0]], 0), "null ID in row 1"),
        ([(1, 2), (3, None)], "null ID in row 1"),
        (pd.DataFrame({"a": [1], "b": ["1"]}), "unlike types: int in the column 'a', str in"),
        (pd.DataFrame({"a": [1, "1"], "b": [2, 3]}), "unlike types: int and str in the column"),
        (pl.DataFrame({"a": [1], "b": [0.5]}), "unlike types"),
        (pd.DataFrame({"a": [1], "b": [2], "c": [3]}), "give source and target"),
        ({"a": [1], "b": [2, 3]}, "differ in length"),
        (np.zeros((2, 5)), "shape (m, 2), not (2, 5)"),
        ([(1, 2), (1, 2, 3)], "edge 1 is (1, 2, 3)"),
        (["ab"], "edge 0 is 'ab'"),
    ],
)
def test_bad_edges_are_refused_with_their_cause(table, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        gt.Graph.from_edges(table)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gt.Graph.from_edges(FRAME, "payer", "pay"), "no column 'pay'; its columns are"),
        (lambda: gt.Graph.from_edges(chunked(FRAME), edge_label="x"), "no column 'x'"),
        (lambda: gt.Graph.from_edges(FRAME, labels={"1": "a"}), "unlike types"),
        (lambda: gt.Graph.from_edges(FRAME, labels=pd.Series(["a", "b"], [1, 1])), "label"),
        (lambda: gt.Graph.from_networkx(G, labels="kind"), "no node has the attribute 'kind'"),
        (lambda: gt.Graph.from_adjacency(np.ones((2, 3))), "square, but its shape is (2, 3)"),
        (lambda: gt.Graph.from_adjacency(scipy.sparse.eye(2, 3)), "square"),
        (lambda: gt.Graph.from_adjacency([[0, np.nan], [0, 0]]), "NaN"),
        (lambda: gt.Graph.from_adjacency(np.eye(2), vertices="aa"), "several vertices are named"),
    ],
)
def test_other_bad_input_is_refused_with_its_cause(make, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        make()


def test_read_takes_the_commands_options_and_a_saved_graph(tmp_path):
    FRAME.assign(score=range(len(FRAME))).to_parquet(tmp_path / "edges.parquet")
    options = {"columns": ("payer", "payee"), "where": ["score >= 10", "score < 900"]}
    g = gt.read(tmp_path / "edges.parquet", directed=True, memory="1GiB", **options)
    g.save(tmp_path / "saved.gtg")
    saved = gt.read(tmp_path / "saved.gtg", directed=True)
    assert sorted(saved.iter_matches("0->1")) == sorted(FRAME[10:900].to_numpy().tolist())


def test_a_graph_outlives_its_file_or_says_that_it_needs_it(run_script):
    output = run_script("""
        import os
        import gthinker as gt
        path = "complete.gtg"
        gt.Graph.from_edges([(u, v) for u in range(2500) for v in range(u)]).save(path)
        copied, on_disk = gt.read(path), gt.read(path, memory="20MiB", threads=1)
        os.truncate(path, 0)
        print(copied.triangles())
        try:
            on_disk.triangles()
        except OSError as error:
            print(error)
    """)
    assert str(2500 * 2499 * 2498 // 6) in output
    assert "complete.gtg: the file was changed while it was in use" in output


def test_read_fails_and_warns_as_the_command_does(tmp_path):
    path = tmp_path / "edges.txt"
    with pytest.raises(FileNotFoundError, match="edges.txt"):
        gt.read(path)
    path.write_text("1 2\n2 3\n3\n3 4\n")
    with pytest.raises(ValueError, match="edges.txt, line 3"):
        gt.read(path, format="edges")
    with pytest.raises(ValueError, match="--colour"):
        gt.read(path, colour="red")
    path.write_text("1 2\n")
    with pytest.raises(MemoryError, match="budget"):
        gt.read(path, memory="1MiB")
    path.write_text("")
    with pytest.warns(UserWarning, match="no vertices and no edges"):
        assert gt.read(path).vertex_count == 0


def test_the_import_needs_no_other_library_and_pandas_needs_no_pyarrow(run_script):
    output = run_script("""
        import sys
        import gthinker as gt
        print({"numpy", "pandas", "polars", "pyarrow", "networkx"} & sys.modules.keys())
        sys.modules["pyarrow"] = None
        import pandas as pd
        frame = pd.DataFrame({"a": ["x", "y"], "b": ["y", "z"]}).astype({"b": "category"})
        print(gt.Graph.from_edges(frame).cores().to_pandas().to_dict("list"))
    """)
    assert output == "set()\n{'vertex': ['x', 'y', 'z'], 'core': [1, 1, 1]}\n"
