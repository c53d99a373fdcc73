//! Several counts that share one checkpoint.

use std::time::Duration;

use gthinker_apps::patterns::{Matcher, Pattern};
use gthinker_core::checkpoint::MemoryCheckpoints;
use gthinker_core::{Graph, Worker};

use crate::setting::{Edges, agreed};

/// The 4-cycle is stopped while it is planned, and runs no job. The triangle needs no plan.
#[test]
fn a_count_after_one_that_was_stopped_in_planning_leaves_the_checkpoint_alone() {
    let patterns: [Pattern; 2] = ["4-cycle", "triangle"].map(|name| name.parse().unwrap());
    for workers in [1, 2] {
        let store = MemoryCheckpoints::default();
        let run = |stop_before: Option<usize>| {
            let settings = Worker::builder().threads(1).checkpoints(store.clone(), Duration::MAX);
            agreed(settings, workers, |worker| {
                let graph = Graph::from_edges(worker, Edges::clique(12).0).unwrap();
                let counts = [0, 1].map(|at| {
                    if stop_before == Some(at) {
                        worker.handle().time_out();
                    }
                    let found = Matcher::new(&patterns[at]).count(worker, &graph).unwrap();
                    found.complete().ok().map(|found| found.count)
                });
                (counts, worker.stats().resumed)
            })
        };
        // 3 C(12, 4) and C(12, 3).
        let (cycles, triangles) = (Some(1485u128.into()), Some(220u128.into()));
        assert_eq!(run(Some(1)).0[0], cycles);
        assert_eq!(run(Some(0)).0[0], None);
        assert_eq!(run(None), ([cycles, triangles], true));
    }
}
