//! `match` and `motifs`.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, clique};

/// K(2,2,2,2): each vertex is joined to all but its twin.
fn cocktail_party() -> Sandbox {
    let pairs = (0..8).flat_map(|u| (0..u).map(move |v| (u, v)));
    Sandbox::with_graph(
        &pairs
            .filter(|(u, v)| u / 2 != v / 2)
            .map(|(u, v)| format!("{u} {v}\n"))
            .collect::<String>(),
    )
}

#[test]
fn matches_and_mappings_are_both_given() {
    let found = &cocktail_party().json("match g.txt --pattern 4-star")["result"];
    assert_eq!([&found["count"], &found["automorphisms"], &found["mappings"]], [160, 6, 960]);
}

#[test]
fn a_listing_names_its_columns_after_the_pattern() {
    let sandbox = Sandbox::with_graph("1 2\n2 3\n");
    sandbox.write("types.txt", "1 person\n2 city\n3 city\n");
    for name in ["m.csv", "m.jsonl"] {
        sandbox.json(&format!(
            "match g.txt --labels types.txt --pattern (y:city)--(x:person) --output {name}"
        ));
    }
    assert_eq!(sandbox.read("m.csv"), "y,x\n2,1\n");
    assert_eq!(
        serde_json::from_str::<Value>(&sandbox.read("m.jsonl")).unwrap(),
        json!({"x": 1, "y": 2})
    );
}

#[test]
fn a_disconnected_pattern_is_a_usage_error() {
    Sandbox::with_graph(&clique(4))
        .run("match g.txt --pattern 0-1,2-3")
        .expect_error(2, "connected");
}

#[test]
fn motifs_are_induced() {
    // A triangle takes one of each of three pairs; a path takes a pair and any other vertex.
    let found = cocktail_party().json("motifs g.txt -k 3");
    let motifs = found["result"]["motifs"].as_array().unwrap();
    let mut counts: Vec<_> = motifs.iter().map(|motif| motif["count"].as_u64().unwrap()).collect();
    counts.sort_unstable();
    assert_eq!(counts, [4 * 6, 4 * 8]);
}

#[test]
fn a_file_may_hold_any_form_of_pattern() {
    let sandbox = Sandbox::with_graph(&clique(6));
    for text in
        ["0-1,1-2,2-0\n", "triangle\n", "\u{feff}// three\n(a)--(b)--(c)--(a)\n", "0 1\n1 2\n2 0\n"]
    {
        sandbox.write("p.txt", text);
        assert_eq!(sandbox.json("match g.txt --pattern p.txt")["result"]["count"], 20, "{text}");
    }
}

#[test]
fn a_file_wins_over_the_name_of_a_motif_but_not_over_a_first_name() {
    let sandbox = Sandbox::with_graph(&clique(6));
    let count =
        |name| sandbox.json(&format!("match g.txt --pattern {name}"))["result"]["count"].clone();
    // A hub, four of the five others, and three ways to join those in a ring.
    assert_eq!(count("wheel"), 6 * 5 * 3);
    sandbox.write("wheel", "0 1\n");
    sandbox.write("triangle", "0 1\n");
    assert_eq!([count("wheel"), count("triangle")], [15, 20]);
}

#[test]
fn labels_that_all_differ_are_names_unless_the_graph_has_labels() {
    let sandbox = Sandbox::with_graph("1 2\n2 3\n");
    let nodes = "node [ id 0 label \"a\" ] node [ id 1 label \"b\" ]";
    sandbox.write("p.gml", format!("graph [ {nodes} edge [ source 0 target 1 ] ]\n"));
    sandbox.write("types.txt", "1 a\n2 b\n3 b\n");
    let named = sandbox.json("match g.txt --pattern p.gml --output m.csv");
    assert_eq!(named["result"]["count"], 2);
    assert!(named["warnings"].to_string().contains("taken for names"));
    assert!(sandbox.read("m.csv").starts_with("a,b\n"));
    assert_eq!(
        sandbox.json("match g.txt --labels types.txt --pattern p.gml")["result"]["count"],
        1
    );
}

#[test]
fn a_table_keeps_its_edge_labels_as_a_pattern() {
    let sandbox = Sandbox::with_graph("src,dst,kind\n1,2,binds\n2,3,binds\n3,4,inhibits\n");
    for (table, count) in [
        ("source,target,kind\nx,y,binds\n", 2),
        ("source,target,relation\nx,y,inhibits\n", 1),
        ("source,target,weight\nx,y,0.5\n", 3),
        ("source,target\nx,y\n", 3),
    ] {
        sandbox.write("p.csv", table);
        let found = sandbox.json("match g.txt --edge-label-column kind --pattern p.csv");
        assert_eq!(found["result"]["count"], count, "{table}");
    }
}

#[test]
fn a_stopped_formula_says_that_its_count_is_unknown() {
    let sandbox = Sandbox::with_graph(&clique(400));
    let stopped = sandbox.run("match g.txt --pattern 9-cycle --timeout 500ms");
    let line = stopped.stdout.lines().find(|line| line.starts_with("matches")).unwrap();
    assert!(line.ends_with("unknown"), "{line}");
}

#[test]
fn matches_and_orbits_are_counted_for_each_vertex() {
    // A triangle, a tail at vertex 3, and a vertex without neighbours.
    let sandbox = Sandbox::with_graph("1 2\n2 3\n3 1\n3 4\n5 5\n");
    let found = sandbox.json("match g.txt --pattern 3-path --induced --per-vertex --output m.csv");
    assert_eq!(found["result"]["count"], 2);
    assert_eq!(sandbox.read("m.csv"), "vertex,count\n1,1\n2,1\n3,2\n4,2\n5,0\n");
    sandbox.json("motifs g.txt -k 3 --per-vertex --output o.csv");
    let rows = "1,2,1,0,1\n2,2,1,0,1\n3,3,0,2,1\n4,1,2,0,0\n5,0,0,0,0\n";
    assert_eq!(sandbox.read("o.csv"), format!("vertex,orbit_0,orbit_1,orbit_2,orbit_3\n{rows}"));
}

#[test]
fn a_stopped_count_for_each_vertex_writes_no_table() {
    let sandbox = Sandbox::with_graph(&clique(400));
    let stopped =
        sandbox.run("match g.txt --pattern 9-cycle --per-vertex --timeout 200ms --output m.csv");
    assert!(stopped.stdout.contains("unknown") && !sandbox.path("m.csv").exists());
}

#[test]
fn the_triads_have_their_usual_names() {
    let sandbox = Sandbox::with_graph("1 2\n1 3\n4 5\n5 6\n4 6\n7 8\n8 7\n9 8\n");
    let found = sandbox.json("motifs g.txt -k 3 --directed");
    let motifs = found["result"]["motifs"].as_array().unwrap().iter();
    let names =
        Vec::from_iter(motifs.filter(|motif| motif["count"] != 0).map(|motif| &motif["name"]));
    assert_eq!(names, ["triad-021D", "triad-111D", "triad-030T"]);
}

#[test]
fn stopped_motifs_say_that_their_counts_are_unknown() {
    let mut random = fastrand::Rng::with_seed(1);
    let pairs = (0..1500).flat_map(|u| (0..u).map(move |v| format!("{u} {v}\n")));
    let sandbox = Sandbox::with_graph(&pairs.filter(|_| random.bool()).collect::<String>());
    let stopped = sandbox.run("motifs g.txt -k 5 --timeout 300ms --json").expect(3).json();
    assert_eq!(stopped["result"]["count_is_known"], false);
    let sandbox = Sandbox::with_graph("1 2\n2 3\n");
    assert_eq!(sandbox.json("motifs g.txt -k 3")["result"]["count_is_known"], true);
}

#[test]
fn options_that_do_not_go_together_are_usage_errors() {
    let sandbox = Sandbox::with_graph(&clique(4));
    for (command, cause) in [
        ("motifs g.txt -k 5 --directed", "from 3 to 4"),
        ("motifs g.txt -k 3 --directed --per-vertex", "--per-vertex"),
        ("motifs g.txt -k 3 --output m.csv", "--per-vertex"),
        ("match g.txt --pattern diamond --per-vertex --search", "--search"),
    ] {
        sandbox.run(command).expect_error(2, cause);
    }
}
