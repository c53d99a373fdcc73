//! Counts triangles on as many workers as the paper's cluster had, as threads of this process.
//!
//! They pull the bytes that they would on a network. The system shares the cores evenly among
//! those that have work, so their processor times show the balance; their wall times would not.

use gthinker_apps::triangles;
use gthinker_core::{Stats, Worker};
use gthinker_store::GraphReader;
use serde::Serialize;

use super::graph::BenchGraph;
use super::paper_cluster::{self, MACHINES};
use super::trial::{FirstAnswers, Problem};
use crate::{Result, machine};

/// 1, 2, 4 and 8 on each of the paper's machines.
pub(super) const WORKERS: [usize; 4] = [MACHINES, 2 * MACHINES, 4 * MACHINES, 8 * MACHINES];

#[derive(Serialize)]
pub(super) struct SimulationResult {
    pub(super) workers: usize,
    /// Each worker's: the same share of this graph as the paper's machines hold of Friendster.
    pub(super) cache_bytes: u64,
    pub(super) pulled_bytes: u64,
    /// By the workers of the machine that pulled most, if consecutive workers share one.
    pub(super) most_pulled_bytes: u64,
    /// Of all compute threads.
    pub(super) cpu_seconds: f64,
    /// The processor time of the busiest worker against the mean.
    pub(super) balance: f64,
}

/// Returns `None` if so many workers do not fit this machine's memory.
pub(super) fn run(
    bench_graph: &BenchGraph,
    workers: usize,
    answers: &mut FirstAnswers,
) -> Result<Option<SimulationResult>> {
    let cache_bytes = paper_cluster::cache_bytes(workers, bench_graph.size.edges);
    let settings = Worker::builder()
        .threads(1)
        .memory(machine::default_budget(workers))
        .cache(cache_bytes)
        .compress_lists(true);
    let ends = settings.run_cluster(workers, |worker| {
        let graph = GraphReader::new(&bench_graph.path).read(worker)?.graph;
        Ok((triangles::count(worker, &graph)?.value, worker.stats()))
    })?;
    let lacks_memory = |end: &gthinker_store::Result<_>| {
        matches!(end, Err(gthinker_store::Error::Engine(gthinker_core::Error::Memory { .. })))
    };
    if ends.iter().any(lacks_memory) {
        return Ok(None);
    }
    let (counts, stats): (Vec<u128>, Vec<Stats>) = ends.into_iter().collect::<Result<_, _>>()?;
    let source = format!("{workers} simulated workers");
    answers.check(Problem::Triangles, &counts[0].to_string(), &source)?;

    let pulled = |stats: &[Stats]| stats.iter().map(|worker| worker.pulled_bytes).sum::<u64>();
    let times = || stats.iter().map(|worker| worker.cpu_seconds);
    let (cpu_seconds, longest) = (times().sum::<f64>(), times().fold(0.0, f64::max));
    Ok(Some(SimulationResult {
        workers,
        cache_bytes,
        pulled_bytes: pulled(&stats),
        most_pulled_bytes: stats.chunks(workers / MACHINES).map(pulled).max().unwrap_or(0),
        cpu_seconds,
        balance: if cpu_seconds > 0.0 { longest * workers as f64 / cpu_seconds } else { 1.0 },
    }))
}
