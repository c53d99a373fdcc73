//! JSON documents and JSON Lines.

use gthinker_store::limits::MAX_NESTING;
use gthinker_store::{Format, MissingIds};

use crate::folders::with_folder;
use crate::picture::{gives, read, refuses, text, with_condition};

/// Single quotes are easier to read in a test.
fn json(text: &str) -> String {
    text.replace('\'', "\"")
}

#[test]
fn each_tools_layout_gives_one_graph() {
    let files = [
        "{'directed': false, 'graph': {}, 'nodes': [{'id': 'a'}, {'id': 'b'}, {'id': 'c'}], 'edges': [{'source': 'a', 'target': 'b', 'w': NaN}]}",
        "{'links': [{'source': 0, 'target': 1}],\n'nodes': [{'id': 'a'}, {'id': 'b'}, {'id': 'c'}]}",
        "{'nodes': [{'name': 'a'}, {'name': 'b'}, {'name': 'c'}], 'links': [{'source': 'a', 'target': {'name': 'b'}}]}",
        "{'elements': {'nodes': [{'data': {'id': 'a'}}, {'data': {'id': 'b'}}, {'data': {'id': 'c'}}], 'edges': [{'data': {'source': 'a', 'target': 'b'}}]}}",
        "[{'data': {'id': 'a'}}, {'data': {'id': 'b'}}, {'data': {'id': 'c'}}, {'data': {'id': 'e', 'source': 'a', 'target': 'b'}}]",
        "{'graph': {'nodes': {'a': {}, 'b': {}, 'c': {}}, 'edges': [{'from': 'a', 'to': 'b'}]}}",
        "{'nodes': [{'id': 'a'}, {'id': 'b'}, {'id': 'c'}], 'adjacency': [[{'id': 'b'}], [{'id': 'a'}], []]}",
        "\u{feff}{'a': ['b'], 'b': ['\\u0061'], 'c': []}",
    ];
    for file in files {
        assert_eq!(gives(text(json(file)), "a-b c").format, Format::Json, "{file}");
    }
}

#[test]
fn bare_arrays_are_edges_or_a_matrix() {
    let files = [
        "[\n [0, 1],\n [1, 2.0]\n]",
        "[[0, 1, 0], [1, 0, 1], [0, 1, 0]]",
        "[[0, 1, 1, 2], [1, 0, 2, 1]]",
        "[{'src': 0, 'dst': 1}, {'dst': 2, 'src': 1}]",
        "{'source': {'0': 0, '1': 1}, 'target': {'0': 1, '1': 2}}",
    ];
    files.into_iter().for_each(|file| drop(gives(text(json(file)), "0-1 1-2")));
    gives(
        text("[[18446744073709551616, 18446744073709551617]]"),
        "18446744073709551616-18446744073709551617",
    );
}

#[test]
fn options_reach_the_attributes() {
    let file = json(
        "{'directed': true, 'nodes': [{'name': 'a', 'g': 1}, {'name': 'b', 'g': 2}], 'links': [{'source': 0, 'target': 1, 'v': 3}, {'source': 1, 'target': 0, 'v': 1}]}",
    );
    assert!(read(text(&file)).decisions.contains("--id-column name"));
    let reader =
        with_condition(&file, "v > 2").id_column("name").label_column("g").edge_label_column("v");
    gives(reader.directed(true), "a:1 a>b[3] b:2");
}

#[test]
fn other_json_is_refused() {
    refuses(text(json("{'0': [1, 2], '1': [7]}")), "--format json");
    refuses(
        text(json("{'nodes': [{'id': 'a'}], 'links': [{'source': 5, 'target': 6}]}")),
        "neither by their `id`",
    );
    refuses(
        text(json("{'nodes': [],\n'links': [{'source': 5,")),
        "line 2: the JSON is damaged or cut off",
    );
    refuses(text("[".repeat(MAX_NESTING + 1)), "nested deeper");
}

#[test]
fn json_lines_are_a_table() {
    let file = json("{'w': 1, 'src': 'a', 'dst': 'b'}\n{'dst': 'c', 'src': 'b', 'w': 5}\n");
    assert_eq!(gives(text(&file), "a-b b-c").format, Format::JsonLines);
    gives(with_condition(&file, "w > 2").edge_label_column("w"), "b-c[5]");
    let lacking = format!("{file}{}", json("{'src': 'd', 'dst': null}"));
    refuses(text(&lacking), "line 3: the row lacks \"dst\"");
    gives(text(&lacking).missing_ids(MissingIds::Skip), "a-b b-c d");
    let parts = [
        ("k=x/0.json", json("{'src': 1, 'dst': 2}\n")),
        ("k=y/0.json", json("{'src': 2, 'dst': 3}\n")),
    ];
    with_folder(&parts, |folder| drop(gives(folder.edge_label_column("k"), "1-2[x] 2-3[y]")));
}

#[test]
fn records_are_edges_under_a_known_key_and_never_the_names_of_neighbours() {
    let records = "[{'stop1': 'a', 'stop2': 'b'}, {'stop1': 'b', 'stop2': 'c'}]";
    let known = text(json(&format!("{{'connections': {records}}}")));
    gives(known.columns("stop1", "stop2"), "a-b b-c");
    refuses(
        text(json(&format!("{{'routes': {records}}}"))).format(Format::Json),
        "it has no list of",
    );
}
