//! `--checkpoint`, and the stored checkpoints of format 1, which every release must resume.

mod cluster_fixtures;

use std::fs;
use std::path::{Path, PathBuf};

use crate::sandbox::{Sandbox, clique, sets};

/// Each folder under `checkpoints-v1`, the command that was stopped midway, and its graph's
/// vertices and edges per thousand pairs. None of this may ever change.
const STORED: [(&str, &str, u64, u64); 9] = [
    ("triangles", "triangles g.txt --per-vertex", 700, 700),
    ("max-clique", "max-clique g.txt", 260, 800),
    ("maximal-cliques", "maximal-cliques g.txt", 300, 500),
    ("k-cliques", "k-cliques g.txt -k 6", 400, 500),
    ("all-cliques", "k-cliques g.txt --all", 200, 600),
    ("quasi-cliques", "quasi-cliques g.txt --gamma 0.8 --min-size 9", 80, 450),
    ("densest", "densest g.txt", 2500, 20),
    ("match", "match g.txt --pattern 6-cycle --search", 110, 200),
    ("motifs", "motifs g.txt -k 5", 200, 200),
];

/// Of the hashes that decide the stored checkpoints' graphs and digests.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

fn stored(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("checkpoints-v1").join(folder)
}

/// A sandbox with the graph, and the checkpoint from `stored` in `saved`.
fn restored(stored: &Path, vertices: u64, per_thousand: u64) -> Sandbox {
    let is_edge = |&(u, v): &(u64, u64)| {
        let mixed = (u << 32 | v).wrapping_mul(MULTIPLIER);
        ((mixed ^ mixed >> 32).wrapping_mul(MULTIPLIER) >> 32) % 1000 < per_thousand
    };
    let edges = (0..vertices).flat_map(|u| (0..u).map(move |v| (u, v))).filter(is_edge);
    let sandbox =
        Sandbox::with_graph(&edges.map(|(u, v)| format!("{u} {v}\n")).collect::<String>());
    fs::create_dir(sandbox.path("saved")).unwrap();
    for name in ["gthinker.snapshot", "gthinker.journal"] {
        fs::copy(stored.join(name), sandbox.path("saved").join(name)).unwrap();
    }
    sandbox
}

#[test]
fn a_stored_checkpoint_of_each_command_resumes_to_the_unbroken_answer() {
    for (folder, command, vertices, per_thousand) in STORED {
        let sandbox = restored(&stored(folder), vertices, per_thousand);
        let mut reports = [command, &format!("{command} --checkpoint saved")]
            .map(|command| sandbox.json(command));
        if folder == "max-clique" {
            reports.iter_mut().for_each(|report| drop(report["result"]["vertices"].take()));
        }
        assert_eq!(reports[0]["result"], reports[1]["result"], "{command}");
        // The tasks of these two belong to plans that no longer exist.
        let is_redone = ["match", "motifs"].contains(&folder);
        assert_eq!(reports[1]["stats"]["resumed"], !is_redone, "{command}");
        assert_eq!(reports[1]["warnings"].to_string().contains("redone"), is_redone, "{command}");
        assert_eq!(sandbox.list("saved"), [""; 0]);
    }
}

#[test]
fn another_command_parameter_or_graph_is_refused_and_changes_nothing() {
    let (folder, _, vertices, per_thousand) = STORED[3];
    let sandbox = restored(&stored(folder), vertices, per_thousand);
    let snapshot = || fs::read(sandbox.path("saved/gthinker.snapshot")).unwrap();
    let before = snapshot();
    sandbox.write("other.txt", "1 2\n");
    for (command, difference) in [
        ("triangles g.txt", "command"),
        ("k-cliques g.txt -k 7", "now 7"),
        ("k-cliques other.txt -k 6", "2 vertices"),
    ] {
        sandbox.run(&format!("{command} --checkpoint saved")).expect_error(1, difference);
    }
    assert_eq!(snapshot(), before);
}

#[test]
fn a_save_on_a_full_disk_fails_and_the_checkpoint_before_it_resumes() {
    let (folder, command, vertices, per_thousand) = STORED[3];
    let sandbox = restored(&stored(folder), vertices, per_thousand);
    let resume = format!("{command} --checkpoint saved");
    sandbox
        .run_limited("-f 0", &format!("{resume} --checkpoint-interval 1ms"))
        .expect_error(1, "cannot write saved/gthinker.");
    assert_eq!(sandbox.list("saved"), ["gthinker.journal", "gthinker.lock", "gthinker.snapshot"]);
    let resumed = sandbox.json(&resume);
    assert_eq!(resumed["stats"]["resumed"], true);
    assert_eq!(resumed["result"], sandbox.json(command)["result"]);
}

#[test]
fn a_disk_that_fills_with_results_costs_none_of_them() {
    let sandbox = Sandbox::with_graph(&clique(120));
    let command = "triangles g.txt --output out.txt --checkpoint saved --checkpoint-interval 1ms";
    sandbox.write("out.txt", "old");
    sandbox.run_limited("-f 1000", command).expect_error(1, "cannot write");
    assert_eq!(sandbox.read("out.txt"), "old");
    sandbox.json(command);
    let triples = (0..120)
        .flat_map(|u| (u + 1..120).flat_map(move |v| (v + 1..120).map(move |w| vec![u, v, w])));
    assert!(sets(&sandbox.read("out.txt")).into_iter().eq(triples));
}

#[test]
fn the_output_may_lie_in_a_checkpoint_folder_that_does_not_exist_yet() {
    let sandbox = Sandbox::with_graph(&clique(6));
    for (checkpoint, output) in [("a", "a/t.txt"), ("b/saved", "./b/t.txt"), ("d", "d/e/t.txt")] {
        sandbox.json(&format!("triangles g.txt --checkpoint {checkpoint} --output {output}"));
        assert_eq!(sets(&sandbox.read(output)).len(), 20);
    }
    sandbox
        .run("triangles g.txt --checkpoint c --output ./c/gthinker.journal")
        .expect_error(2, "the checkpoint's own files");
}
