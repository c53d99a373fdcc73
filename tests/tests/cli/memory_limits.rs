//! Limits on memory that come from the shell or the batch system, rather than from `--memory`.

use crate::sandbox::{Sandbox, clique, finish};

#[test]
fn a_job_runs_under_a_limit_on_its_address_space_or_data() {
    let sandbox = Sandbox::with_graph(&clique(60));
    for limit in ["-v 800000", "-d 400000"] {
        for job in ["triangles g.txt --threads 8", "k-cliques g.txt -k 3 --threads 2 --workers 2"] {
            let report = sandbox.run_limited(limit, &format!("{job} --json")).expect(0).json();
            assert_eq!(report["result"]["count"], 60 * 59 * 58 / 6);
        }
    }
}

#[test]
fn the_default_budget_is_four_fifths_of_what_slurm_grants() {
    let sandbox = Sandbox::with_graph(&clique(3));
    let run = |grant: &[(&str, &str)]| {
        finish(sandbox.command("triangles g.txt").envs(grant.iter().copied()).spawn().unwrap())
    };
    run(&[("SLURM_MEM_PER_NODE", "5")]).expect_error(1, "the budget is 4 MiB");
    run(&[("SLURM_MEM_PER_CPU", "1"), ("SLURM_CPUS_ON_NODE", "5")])
        .expect_error(1, "the budget is 4 MiB");
    run(&[("SLURM_MEM_PER_NODE", "0")]).expect(0);
}

#[test]
fn threads_that_the_budget_has_no_room_for_are_left_out_with_a_warning() {
    let report =
        Sandbox::with_graph(&clique(6)).json("triangles g.txt --threads 64 --memory 48MiB");
    assert_eq!(report["result"]["count"], 20);
    assert_eq!(report["warnings"][0], "the memory budget has room for only 12 of 64 threads");
}
