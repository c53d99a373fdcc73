//! Storage that reports a failure only when a file is synced or closed, or that limits locks, played
//! by `shim.c`.

use std::fs;
use std::process::Command;

use rustix::io::Errno;

use crate::sandbox::{Ended, Sandbox, clique, finish, sets};

/// A sandbox with a graph, the compiled shim, and the empty folder `results`.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with_graph(&clique(6));
    fs::create_dir(sandbox.path("results")).unwrap();
    sandbox.write("shim.c", include_str!("shim.c"));
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "-o", "shim.so", "shim.c"]).current_dir(sandbox.path(""));
    assert!(compiler.status().unwrap().success());
    sandbox
}

/// Runs with `call` failing on the paths that end in `suffix`.
fn run(sandbox: &Sandbox, arguments: &str, (call, error, suffix): (&str, Errno, &str)) -> Ended {
    let mut command = sandbox.command(arguments);
    command.env("LD_PRELOAD", sandbox.path("shim.so")).env("STORAGE_LOG", sandbox.path("log"));
    command.env("STORAGE_FAULT", format!("{call} {} {suffix}", error.raw_os_error()));
    finish(command.spawn().unwrap())
}

#[test]
fn a_quota_that_shows_only_at_sync_or_close_fails_the_run_and_leaves_the_old_file() {
    let sandbox = sandbox();
    for (command, name) in [
        ("triangles g.txt --output", "results/t.txt"),
        ("triangles g.txt --per-vertex --output", "results/v.csv"),
        ("convert g.txt", "results/g.gtg"),
        ("convert g.txt", "results/g.csv"),
        ("convert g.txt /dev/null --label-output", "results/labels.csv"),
    ] {
        sandbox.write(name, "old");
        for call in ["fsync", "close"] {
            run(&sandbox, &format!("{command} {name}"), (call, Errno::DQUOT, ".partial"))
                .expect_error(1, &format!("cannot write {name}: "));
            assert_eq!(sandbox.read(name), "old");
            assert_eq!(sandbox.list("results").len(), 1);
        }
        fs::remove_file(sandbox.path(name)).unwrap();
    }
}

#[test]
fn the_checkpoint_is_deleted_only_once_the_output_and_its_name_are_on_the_disk() {
    let sandbox = sandbox();
    let command = "triangles g.txt --output results/t.txt --checkpoint saved";
    run(&sandbox, command, ("fsync", Errno::IO, "/results")).expect_error(1, "results/t.txt");
    assert!(sandbox.path("saved/gthinker.journal").exists());

    sandbox.write("log", "");
    run(&sandbox, command, ("none", Errno::IO, "")).expect(0);
    let log = sandbox.read("log");
    let (_, after) = log.split_once("fsync .t.txt.partial\nrename t.txt\nfsync results\n").unwrap();
    assert!(after.contains("unlink gthinker.journal"), "{log}");
}

#[test]
fn a_file_system_that_cannot_sync_still_takes_outputs_and_checkpoints() {
    let sandbox = sandbox();
    let command = "triangles g.txt --output t.txt --checkpoint saved --checkpoint-interval 1ms";
    for refusal in [Errno::NOTSUP, Errno::INVAL] {
        run(&sandbox, command, ("fsync", refusal, "")).expect(0);
        assert_eq!(sets(&sandbox.read("t.txt")).len(), 20);
        fs::remove_file(sandbox.path("t.txt")).unwrap();
    }
}

#[test]
fn a_file_system_without_locks_takes_outputs_and_checkpoints_with_a_warning() {
    let sandbox = sandbox();
    let command = "triangles g.txt --output t.txt --checkpoint saved --json";
    let report = run(&sandbox, command, ("flock", Errno::NOSYS, "")).expect(0).json();
    assert!(report["warnings"].to_string().contains("has no locks"), "{report}");
    assert_eq!(sets(&sandbox.read("t.txt")).len(), 20);
}

#[test]
fn under_the_locks_of_nfs_a_live_runs_unfinished_output_stays_and_a_dead_ones_goes() {
    let (sandbox, command) = (sandbox(), "triangles g.txt --output results/t.txt");
    sandbox.write("results/.t.txt.partial", "unfinished");
    let live = fs::File::open(sandbox.path("results/.t.txt.partial")).unwrap();
    live.lock().unwrap();
    run(&sandbox, command, ("none", Errno::IO, "")).expect_error(1, "another run is writing it");
    assert_eq!(sandbox.read("results/.t.txt.partial"), "unfinished");
    live.unlock().unwrap();
    run(&sandbox, command, ("none", Errno::IO, "")).expect(0);
    assert_eq!(sandbox.list("results"), ["t.txt"]);
}
