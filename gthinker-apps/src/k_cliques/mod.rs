//! The cliques of a given size, or of every size.
//!
//! ```
//! use gthinker_apps::{Graph, Worker, k_cliques};
//!
//! let worker = Worker::new()?;
//! let graph = Graph::from_edges(&worker, (0..10).flat_map(|u| (0..u).map(move |v| (u, v))))?;
//! assert_eq!(k_cliques::count(&worker, &graph, 4)?.complete()?, 210);
//! assert_eq!(k_cliques::count_all(&worker, &graph)?.complete()?[&9], 10);
//! # Ok::<(), gthinker_apps::Error>(())
//! ```

mod counting;
mod counts;
mod listing;
mod local;

use std::collections::BTreeMap;

use gthinker_core::{Graph, Outcome, Output, Result, Status, Worker};

use crate::BigCount;
use crate::cliques::{self, Tuning};
use crate::job::{check_at_least, checked_scratch, listed};
use crate::scope::Scope;
use counting::Counting;
use counts::CliqueCounts;
use listing::Listing;
use local::LocalCounting;
pub use local::{EdgeCliqueCounts, LocalCounts, VertexCliqueCounts};

/// Counts the cliques of exactly `k` vertices, without visiting each.
///
/// After a stop, the value is the number counted so far.
///
/// # Errors
/// If `k` is 0, and as [any call](crate#errors).
pub fn count(worker: &Worker, graph: &Graph, k: usize) -> Result<Outcome<BigCount>> {
    KCliques::new().count(worker, graph, k)
}

/// Counts the cliques of every size from 1 to the largest, in one pass. The keys are the sizes.
///
/// After a stop, each value is the number counted so far.
///
/// # Errors
/// As [any call](crate#errors).
pub fn count_all(worker: &Worker, graph: &Graph) -> Result<Outcome<BTreeMap<usize, BigCount>>> {
    KCliques::new().count_all(worker, graph)
}

/// Streams each clique of exactly `k` vertices to `output`. The value is the number that it took.
///
/// # Errors
/// As [`count`].
pub fn list(
    worker: &Worker,
    graph: &Graph,
    k: usize,
    output: &Output<'_>,
) -> Result<Outcome<u128>> {
    KCliques::new().list(worker, graph, k, output)
}

/// The same searches, with options.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct KCliques {
    given: Vec<u32>,
}

impl KCliques {
    /// All cliques of the graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only those with all of these vertices, which count toward the size. The work then follows
    /// their common neighbours.
    pub fn containing(self, ranks: &[u32]) -> Self {
        Self { given: ranks.to_vec() }
    }

    /// As [`count`].
    ///
    /// # Errors
    /// Also if the graph lacks a given rank.
    pub fn count(&self, worker: &Worker, graph: &Graph, k: usize) -> Result<Outcome<BigCount>> {
        check_size(k)?;
        Ok(self.count_families(worker, graph, Some(k))?.map(|counts| counts.of_size(k)))
    }

    /// As [`count_all`]. A size without a clique has no key.
    ///
    /// # Errors
    /// Also if the graph lacks a given rank.
    pub fn count_all(
        &self,
        worker: &Worker,
        graph: &Graph,
    ) -> Result<Outcome<BTreeMap<usize, BigCount>>> {
        Ok(self.count_families(worker, graph, None)?.map(|counts| counts.by_size()))
    }

    /// As [`list`].
    ///
    /// # Errors
    /// Also if the graph lacks a given rank.
    pub fn list(
        &self,
        worker: &Worker,
        graph: &Graph,
        k: usize,
        output: &Output<'_>,
    ) -> Result<Outcome<u128>> {
        check_size(k)?;
        let scope = Scope::containing(worker, graph, &self.given)?;
        let outcome = scope.run(Some(output), |part, output| {
            let (scratch_bytes, tuning) = (scratch_bytes(worker, part)?, Tuning::default());
            let job = Listing { k, given: scope.given(), scratch_bytes, tuning };
            worker.run_into(part, &job, output)
        });
        outcome.map(listed)
    }

    fn count_families(
        &self,
        worker: &Worker,
        graph: &Graph,
        k: Option<usize>,
    ) -> Result<Outcome<CliqueCounts>> {
        let scope = Scope::containing(worker, graph, &self.given)?;
        scope.run(None, |part, _| {
            let (scratch_bytes, tuning) = (scratch_bytes(worker, part)?, Tuning::default());
            worker.run(part, &Counting { k, given: scope.given(), scratch_bytes, tuning })
        })
    }
}

/// Counts the cliques of exactly `k` vertices, in all and at each vertex, without visiting each.
///
/// After a stop, every count is a lower bound.
///
/// # Errors
/// As [`count`].
pub fn per_vertex(
    worker: &Worker,
    graph: &Graph,
    k: usize,
) -> Result<Outcome<(BigCount, VertexCliqueCounts)>> {
    with_total(worker, graph, k, |counting| counting.per_vertex())
}

/// As [`per_vertex`], at each edge.
///
/// # Errors
/// If the graph has 2³² − 1 edges or more, and as [`count`].
pub fn per_edge(
    worker: &Worker,
    graph: &Graph,
    k: usize,
) -> Result<Outcome<(BigCount, EdgeCliqueCounts)>> {
    with_total(worker, graph, k, |counting| counting.per_edge())
}

fn with_total<T>(
    worker: &Worker,
    graph: &Graph,
    k: usize,
    count_locally: impl FnOnce(LocalCounting<'_>) -> Result<Outcome<T>>,
) -> Result<Outcome<(BigCount, T)>> {
    let Outcome { value: total, status, .. } = count(worker, graph, k)?;
    // The total of a stopped count is no bound on the local ones.
    let bound = (status == Status::Complete).then_some(&total);
    let local =
        count_locally(LocalCounting { worker, graph, k, bound, tuning: Tuning::default() })?;
    Ok(Outcome::new((total, local.value), status.max(local.status)))
}

fn scratch_bytes(worker: &Worker, graph: &Graph) -> Result<u64> {
    checked_scratch(worker, cliques::matrix_bytes(graph, 0))
}

fn check_size(k: usize) -> Result<()> {
    check_at_least(1, k, "the size of a clique")
}

#[cfg(test)]
mod tests {
    use gthinker_core::MemorySink;

    use super::*;
    use crate::cliques::samples::{Sample, ranks, tunings};

    #[test]
    fn every_variant_counts_and_lists_as_brute_force_does() {
        let worker = Worker::builder().threads(2).build().unwrap();
        for sample in Sample::all(&worker) {
            let graph = &sample.graph;
            let mut counts = BTreeMap::<usize, u128>::new();
            sample.cliques.iter().for_each(|clique| *counts.entry(clique.len()).or_default() += 1);
            for tuning in tunings() {
                let all = worker
                    .run(graph, &Counting { k: None, given: 0..0, scratch_bytes: 0, tuning })
                    .unwrap()
                    .value;
                let by_size = counts.iter().map(|(&size, &count)| (size, count.into()));
                assert_eq!(all.by_size(), by_size.collect(), "{sample}, {tuning:?}");
                for k in 1..counts.len() + 2 {
                    let one = worker
                        .run(graph, &Counting { k: Some(k), given: 0..0, scratch_bytes: 0, tuning })
                        .unwrap()
                        .value;
                    let expected = counts.get(&k).copied().unwrap_or_default();
                    assert_eq!(one.of_size(k), expected, "k = {k}, {sample}, {tuning:?}");
                }
                for k in [3, counts.len()] {
                    let sink = MemorySink::default();
                    worker
                        .run_into(
                            graph,
                            &Listing { k, given: 0..0, scratch_bytes: 0, tuning },
                            Some(&Output::to(&sink)),
                        )
                        .unwrap();
                    let expected = sample.cliques.iter().filter(|clique| clique.len() == k);
                    assert!(ranks(&sink).iter().eq(expected), "k = {k}, {sample}, {tuning:?}");
                }
            }
        }
    }
}
