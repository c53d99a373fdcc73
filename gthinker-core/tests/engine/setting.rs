//! Random graphs, and random clusters to run on them.

use std::collections::{BTreeMap, BTreeSet};

use gthinker_core::graph::{Column, DiskLists, GraphFile, ListArray, ListFile};
use gthinker_core::{Graph, Result, Stats, Worker, WorkerBuilder};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(crate) type Edges = Vec<(u32, u32)>;

pub(crate) fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub(crate) fn random_edges(seed: u64, vertices: usize, edges: usize) -> Edges {
    let mut random = fastrand::Rng::with_seed(seed);
    let ids: Vec<u32> = (0..vertices).map(|_| random.u32(..)).collect();
    (0..edges).map(|_| (ids[random.usize(..vertices)], ids[random.usize(..vertices)])).collect()
}

pub(crate) fn any_edges() -> impl Strategy<Value = Edges> {
    (any::<u64>(), 1..40usize, 0..150usize)
        .prop_map(|(seed, vertices, edges)| random_edges(seed, vertices, edges))
}

pub(crate) fn adjacency(edges: &Edges) -> BTreeMap<u32, BTreeSet<u32>> {
    let mut lists = BTreeMap::<u32, BTreeSet<u32>>::new();
    for (u, v) in edges.iter().flat_map(|&(u, v)| [(u, v), (v, u)]) {
        lists.entry(u).or_default().extend((u != v).then_some(v));
    }
    lists
}

#[derive(Clone, Debug)]
pub(crate) struct Cluster {
    pub(crate) workers: usize,
    pub(crate) threads: usize,
    pub(crate) cache: u64,
    pub(crate) task_buffer: usize,
    pub(crate) compress: bool,
    /// Only with one worker.
    pub(crate) out_of_core: bool,
}

pub(crate) fn any_cluster() -> impl Strategy<Value = Cluster> {
    let cache = prop_oneof![Just(1), 1..600u64, 600..6000u64, Just(u64::MAX)];
    let task_buffer = prop_oneof![Just(1), 1..200usize, Just(1 << 18)];
    // No worker stands for one that is out of core.
    (0..=6usize, 1..=4usize, cache, task_buffer, any::<bool>()).prop_map(
        |(workers, threads, cache, task_buffer, compress)| Cluster {
            workers: workers.max(1),
            threads,
            cache,
            task_buffer,
            compress,
            out_of_core: workers == 0,
        },
    )
}

/// The neighbours and the kinds.
#[derive(Debug)]
struct ListsInMemory([Column<u32>; 2]);

impl ListFile for ListsInMemory {
    fn read(&self, array: ListArray, first: u64, values: &mut [u32]) -> Result<()> {
        let stored = &self.0[usize::from(array == ListArray::Kinds)];
        values.copy_from_slice(&stored[first as usize..][..values.len()]);
        Ok(())
    }
}

impl GraphFile for ListsInMemory {
    fn check_unchanged(&self) -> Result<()> {
        Ok(())
    }
}

impl Cluster {
    pub(crate) fn of(workers: usize, threads: usize) -> Self {
        Self {
            workers,
            threads,
            cache: u64::MAX,
            task_buffer: 1 << 18,
            compress: false,
            out_of_core: false,
        }
    }

    /// The graph as this cluster holds it.
    pub(crate) fn hold(&self, worker: &Worker, graph: Graph) -> Graph {
        if !self.out_of_core {
            return graph;
        }
        let mut parts = graph.parts().clone();
        let lesser: Vec<u32> =
            parts.offsets.chunks_exact(2).map(|pair| (pair[1] - pair[0]) as u32).collect();
        let file = ListsInMemory([parts.neighbors.clone(), parts.kinds.clone()]);
        parts.disk = Some(DiskLists::new(Box::new(file), parts.degrees.clone(), lesser.into()));
        Graph::from_parts(worker, parts).unwrap()
    }

    pub(crate) fn settings(&self) -> WorkerBuilder {
        Worker::builder()
            .threads(self.threads)
            .cache(self.cache)
            .task_buffer(self.task_buffer)
            .compress_lists(self.compress)
    }

    pub(crate) fn run<R: Send>(
        &self,
        edges: &Edges,
        program: impl Fn(&Worker, &Graph) -> R + Sync,
    ) -> Vec<(R, Stats)> {
        let run = |worker: &Worker| {
            let graph =
                self.hold(worker, Graph::from_edges(worker, edges.iter().copied()).unwrap());
            (program(worker, &graph), worker.stats())
        };
        self.settings().run_cluster(self.workers, run).unwrap()
    }
}
