//! Tables with a row for each vertex or edge.

use serde_json::json;

use crate::sandbox::{Sandbox, clique};

#[test]
fn a_limit_cuts_a_table_on_any_number_of_workers() {
    let sandbox = Sandbox::with_graph(&clique(4));
    for (limit, workers) in [(0, 1), (3, 1), (3, 3), (4, 3)] {
        let options = format!("--limit {limit} --workers {workers} --output t.txt");
        let report = sandbox.json(&format!("triangles g.txt --per-vertex {options}"));
        let rows: String = (0..limit).map(|vertex| format!("{vertex} 3 1.0\n")).collect();
        assert_eq!((sandbox.read("t.txt"), &report["complete"]), (rows, &(limit == 4).into()));
    }
}

#[test]
fn a_stopped_run_writes_no_table_and_keeps_the_old_file() {
    let sandbox = Sandbox::with_graph(&clique(2000));
    sandbox.json("convert g.txt g.gtg");
    sandbox.write("t.csv", "old");
    let options = "--threads 1 --timeout 150ms --output t.csv --json";
    for table in ["--per-edge", "--per-vertex --checkpoint saved"] {
        let report = sandbox.run(&format!("triangles g.gtg {table} {options}")).expect(3).json();
        assert_eq!((&report["complete"], sandbox.read("t.csv").as_str()), (&false.into(), "old"));
        assert!(!sandbox.list("").iter().any(|name| name.ends_with(".partial")));
    }
}

/// The vertices are more than are written between two looks at the time.
#[test]
fn a_timeout_writes_the_triangles_found_so_far_at_every_vertex() {
    let leaves: String = (2000..5000).map(|leaf| format!("0 {leaf}\n")).collect();
    let sandbox = Sandbox::with_graph(&(clique(2000) + &leaves));
    sandbox.json("convert g.txt g.gtg");
    let run = |milliseconds: u32| {
        let options = format!("--threads 1 --timeout {milliseconds}ms --output t.txt --json");
        sandbox.run(&format!("triangles g.gtg --per-vertex {options}")).expect(3).json()
    };
    // A busy machine needs longer to load the graph.
    let mut reports = (0..10).map(|doublings| run(50 << doublings));
    let report = reports.find(|report| report["graph"]["vertices"] == 5000).unwrap();
    let table = sandbox.read("t.txt");
    let counts = table.lines().map(|row| row.split(' ').nth(1).unwrap().parse::<u64>().unwrap());
    assert_eq!(counts.clone().count(), 5000);
    assert!(counts.max() <= Some(1999 * 1998 / 2));
    assert!(report["warnings"].to_string().contains("lower bounds"), "{report}");
}

#[test]
fn the_summary_shows_the_largest_rows_and_breaks_ties_by_id() {
    let sandbox = Sandbox::with_graph(&(clique(12) + "11 b\n10 b\n11 a\n"));
    let summary = sandbox.run("triangles g.txt --per-vertex").expect(0).stdout;
    let rows = summary.lines().filter(|line| line.contains(", clustering"));
    let rows = rows.map(|line| line.split(',').next().unwrap().rsplit("  ").next().unwrap());
    let expected = ["10: 56".into(), "11: 56".into()].into_iter();
    assert!(rows.eq(expected.chain((0..8).map(|vertex| format!("{vertex}: 55")))), "{summary}");
}

/// A clique of four, a triangle on one of its edges, and a leaf.
const LAYERS: &str = "10 9\n9 b\nb a\na 10\n10 b\na 9\n2 a\n2 b\n2 c\n";

#[test]
fn edges_come_in_order_of_id_with_the_lesser_as_the_source() {
    let sandbox = Sandbox::with_graph(LAYERS);
    let edges = ["2 a", "2 b", "2 c", "9 10", "9 a", "9 b", "10 a", "10 b", "a b"];
    for (command, numbers) in [
        ("triangles g.txt --per-edge", [1, 1, 0, 2, 2, 2, 2, 2, 3]),
        ("k-cliques g.txt -k 4 --per-edge", [0, 0, 0, 1, 1, 1, 1, 1, 1]),
        ("trusses g.txt", [3, 3, 2, 4, 4, 4, 4, 4, 4]),
    ] {
        let rows = edges.iter().zip(numbers).map(|(edge, number)| format!("{edge} {number}\n"));
        let rows: String = rows.collect();
        for workers in [1, 3] {
            sandbox.json(&format!("{command} --workers {workers} --output t.txt"));
            assert_eq!(sandbox.read("t.txt"), rows, "{command}");
        }
    }
    let first = &sandbox.json("triangles g.txt --per-edge")["result"]["per_edge"][0];
    assert_eq!(*first, json!({"source": "2", "target": "a", "triangles": 1}));
}

#[test]
fn one_level_has_only_its_own_rows() {
    let sandbox = Sandbox::with_graph(LAYERS);
    let core = sandbox.json("cores g.txt -k 2 --output c.tsv");
    assert_eq!(core["result"], json!({"degeneracy": 3, "size": 5, "edges": 8}));
    assert_eq!(sandbox.read("c.tsv"), "vertex\tcore\n2\t2\n9\t3\n10\t3\na\t3\nb\t3\n");
    let truss = sandbox.json("trusses g.txt -k 5 --output t.csv");
    assert_eq!(truss["result"], json!({"max_truss": 4, "size": 0, "edges": 0}));
    assert_eq!(sandbox.read("t.csv"), "source,target,truss\n");
    assert_eq!(sandbox.json("cores g.txt")["result"]["counts"], json!({"1": 1, "2": 1, "3": 4}));
}

#[test]
fn edges_that_do_not_fit_the_memory_at_once_are_written_in_rounds() {
    let ring = (0..200_000).map(|vertex| format!("{vertex} {}\n", (vertex + 1) % 200_000));
    let sandbox = Sandbox::with_graph(&ring.collect::<String>());
    sandbox.json("convert g.txt g.gtg");
    let command = "triangles g.gtg --per-edge --threads 1 --memory 32MiB";
    sandbox.json(&format!("{command} --output t.txt"));
    let rows: String = (1..199_999).map(|vertex| format!("{vertex} {} 0\n", vertex + 1)).collect();
    assert!(sandbox.read("t.txt") == format!("0 1 0\n0 199999 0\n{rows}"));
    sandbox.run(&format!("{command} --json")).expect_error(1, "give --output FILE");
}

#[test]
fn options_that_do_not_go_together_are_wrong_usage() {
    let sandbox = Sandbox::with_graph(LAYERS);
    for (command, cause) in [
        ("triangles g.txt --per-vertex --per-edge", "cannot be used with"),
        ("k-cliques g.txt -k 3 --per-vertex --per-edge", "cannot be used with"),
        ("k-cliques g.txt --all --per-vertex", "cannot be used with"),
        ("trusses g.txt -k 1", "2.."),
        ("cores g.txt --directed", "undirected"),
    ] {
        sandbox.run(command).expect_error(2, cause);
    }
}
