//! A run that is broken off and resumed, on other clusters, gives the answer of an unbroken one.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use gthinker_core::checkpoint::{CheckpointStore, MemoryCheckpoints, Records};
use gthinker_core::*;
use proptest::prelude::*;

use crate::apps::{LongSum, Walks, sorted, walks};
use crate::setting::{any_cluster, config, random_edges};

/// Fails, as a crash would, instead of the commit after so many.
pub(crate) struct Crashing(pub(crate) MemoryCheckpoints, pub(crate) AtomicU32);

impl CheckpointStore for Crashing {
    fn restore(&self) -> Result<Records<'static>> {
        self.0.restore()
    }

    fn append(&self, record: &[u8]) -> Result<()> {
        self.0.append(record)
    }

    fn commit(&self, snapshot: Records<'_>) -> Result<()> {
        if self.1.fetch_sub(1, Relaxed) == 0 {
            Err(Error::external("crashed"))
        } else {
            self.0.commit(snapshot)
        }
    }
}

const COUNT: u64 = 200_000;

proptest! {
    #![proptest_config(config(25))]

    #[test]
    fn crashes_and_stops_lose_and_repeat_nothing(seed: u64, runs in prop::collection::vec((any_cluster(), 0..6u32, 0..2 * COUNT), 1..6)) {
        let edges = random_edges(seed, 30, 80);
        let (store, sink) = (MemoryCheckpoints::default(), MemorySink::default());
        for (attempt, (cluster, commits, stop_at)) in runs.iter().enumerate() {
            let (commits, stop_at) = if attempt + 1 == runs.len() { (u32::MAX, u64::MAX) } else { (*commits, *stop_at) };
            let settings = cluster.settings().checkpoints(Crashing(store.clone(), commits.into()), Duration::from_micros(500));
            let ends = settings.run_cluster(cluster.workers, |worker| {
                let graph = cluster.hold(worker, Graph::from_edges(worker, edges.iter().copied())?);
                let listed = worker.run_into(&graph, &Walks(2), Some(&Output::to(&sink)))?;
                let each = |number| if number == stop_at { worker.handle().time_out() };
                let summed = worker.run(&graph, &LongSum { count: COUNT, each })?;
                let counted = worker.run(&graph, &Walks(3))?;
                Result::<_>::Ok(counted.is_complete().then_some((listed.results, summed.value, counted.value)))
            });
            let found = sorted(sink.take());
            match ends.unwrap().remove(0) {
                Ok(Some(answers)) => {
                    prop_assert_eq!(answers, (found.len() as u64, u128::from(COUNT * (COUNT - 1) / 2), walks(&edges, 3).len() as u64));
                    prop_assert_eq!(found, walks(&edges, 2));
                }
                Ok(None) => prop_assert!(stop_at < COUNT),
                Err(error) => prop_assert_eq!(error.to_string(), "crashed"),
            }
        }
    }
}

#[test]
fn the_cache_outlives_checkpoints_and_a_job_that_trims_alike() {
    let edges = random_edges(8, 400, 4000);
    let settings = Worker::builder()
        .threads(2)
        .checkpoints(MemoryCheckpoints::default(), Duration::from_micros(500));
    let ends = settings.run_cluster(3, |worker| {
        let graph = Graph::from_edges(worker, edges.iter().copied()).unwrap();
        let counts = [2, 2].map(|length| worker.run(&graph, &Walks(length)).unwrap().value);
        (counts, graph.vertex_count() - graph.partition().owned_count(), worker.stats())
    });
    for (counts, remote, stats) in ends.unwrap() {
        assert_eq!(counts, [walks(&edges, 2).len() as u64; 2]);
        assert!((1..=u64::from(remote)).contains(&stats.pulled_vertices), "{stats:?}");
    }
}

#[test]
fn a_task_resumes_where_it_was_stopped() {
    let store = MemoryCheckpoints::default();
    let run = |stop_at: u64| {
        let worker =
            Worker::builder().threads(1).checkpoints(store.clone(), Duration::MAX).build().unwrap();
        let graph = Graph::from_edges(&worker, [(1, 2)]).unwrap();
        let lowest = std::sync::atomic::AtomicU64::new(u64::MAX);
        let each = |number| {
            lowest.fetch_min(number, Relaxed);
            if number == stop_at {
                worker.handle().time_out();
            }
            if stop_at == 100 && number > 100 {
                std::thread::sleep(Duration::from_millis(1));
            }
        };
        let outcome = worker.run(&graph, &LongSum { count: COUNT, each }).unwrap();
        (outcome, lowest.into_inner(), worker.stats().resumed)
    };
    let (first, _, resumed) = run(100);
    assert_eq!((first.status, resumed), (Status::TimedOut, false));
    let (second, lowest, resumed) = run(u64::MAX);
    assert!(resumed && lowest > 100);
    assert_eq!(second.value, u128::from(COUNT * (COUNT - 1) / 2));
}

#[test]
fn a_checkpoint_of_another_graph_is_refused() {
    let settings =
        Worker::builder().threads(1).checkpoints(MemoryCheckpoints::default(), Duration::MAX);
    let first = settings.clone().build().unwrap();
    let graph = Graph::from_edges(&first, [(1, 2)]).unwrap();
    first.handle().interrupt();
    first.run(&graph, &Walks(1)).unwrap();
    let second = settings.build().unwrap();
    let error =
        second.run(&Graph::from_edges(&second, [(1, 2), (2, 3)]).unwrap(), &Walks(1)).unwrap_err();
    assert!(
        error.to_string().contains("on 2 vertices") && error.to_string().contains("on 3 vertices"),
        "{error}"
    );
}

/// [`Walks`] under a new version, whose plan replaces the old one.
struct NewWalks(Walks);

impl App for NewWalks {
    type Task = Vec<u32>;
    type Aggregate = u64;
    type Scratch = ();
    const VERSION: u32 = 2;
    const REPLACES: &[(&str, u32)] = &[("mining", 1)];

    fn seed(&self, vertex: Vertex, _: &mut (), cx: &mut Context<Vec<u32>, u64>) {
        self.0.seed(vertex, &mut (), cx);
    }

    fn compute(
        &self,
        walk: &mut Vec<u32>,
        frontier: Frontier,
        _: &mut (),
        cx: &mut Context<Vec<u32>, u64>,
    ) -> Step {
        self.0.compute(walk, frontier, &mut (), cx)
    }
}

/// Collects rows, and stops the worker at the first of them.
struct StoppingSink<'a>(&'a MemorySink, &'a Handle);

impl ResultSink for StoppingSink<'_> {
    fn write(&self, rows: &Rows, ids: &graph::Ids) -> Result<std::ops::ControlFlow<()>> {
        self.1.interrupt();
        std::thread::sleep(Duration::from_millis(20));
        self.0.write(rows, ids)
    }
}

#[test]
fn a_replaced_job_is_redone_once_and_no_result_is_repeated() {
    let edges = random_edges(7, 60, 400);
    let (store, sink) = (MemoryCheckpoints::default(), MemorySink::default());
    let run = |is_new: bool, stops: bool| {
        let worker =
            Worker::builder().threads(1).checkpoints(store.clone(), Duration::MAX).build().unwrap();
        let graph = Graph::from_edges(&worker, edges.iter().copied()).unwrap();
        let stopping = StoppingSink(&sink, worker.handle());
        let output = Output::to(if stops { &stopping } else { &sink });
        let outcome = match is_new {
            true => worker.run_into(&graph, &NewWalks(Walks(3)), Some(&output)),
            false => worker.run_into(&graph, &Walks(3), Some(&output)),
        };
        (outcome.unwrap().status, worker.stats().jobs_redone, sorted(sink.take()))
    };
    for (is_new, redone) in [(false, 0), (true, 1)] {
        let (status, jobs_redone, rows) = run(is_new, true);
        assert_eq!((status, jobs_redone, rows.is_empty()), (Status::Interrupted, redone, false));
    }
    assert_eq!(run(true, false), (Status::Complete, 0, walks(&edges, 3)));
}

#[test]
fn the_jobs_after_a_replaced_one_are_redone_with_it() {
    /// Stands for any job that no release has replaced.
    struct UnreplacedWalks(Walks);

    impl App for UnreplacedWalks {
        type Task = Vec<u32>;
        type Aggregate = u64;
        type Scratch = ();
        const NAME: &str = "other";

        fn seed(&self, vertex: Vertex, _: &mut (), cx: &mut Context<Vec<u32>, u64>) {
            self.0.seed(vertex, &mut (), cx);
        }

        fn compute(
            &self,
            walk: &mut Vec<u32>,
            frontier: Frontier,
            _: &mut (),
            cx: &mut Context<Vec<u32>, u64>,
        ) -> Step {
            self.0.compute(walk, frontier, &mut (), cx)
        }
    }

    let edges = random_edges(7, 30, 80);
    let (store, sink) = (MemoryCheckpoints::default(), MemorySink::default());
    let run = |is_new: bool, stops: bool| {
        let worker =
            Worker::builder().threads(1).checkpoints(store.clone(), Duration::MAX).build().unwrap();
        let graph = Graph::from_edges(&worker, edges.iter().copied()).unwrap();
        let first = match is_new {
            true => worker.run(&graph, &NewWalks(Walks(3))),
            false => worker.run(&graph, &Walks(3)),
        };
        assert_eq!(first.unwrap().value, walks(&edges, 3).len() as u64);
        worker.run_into(&graph, &UnreplacedWalks(Walks(2)), Some(&Output::to(&sink))).unwrap();
        assert_eq!(sorted(sink.take()), walks(&edges, 2));
        if stops {
            worker.handle().interrupt();
        }
        (worker.run(&graph, &UnreplacedWalks(Walks(1))).unwrap().status, worker.stats().jobs_redone)
    };
    assert_eq!(run(false, true), (Status::Interrupted, 0));
    assert_eq!(run(true, true), (Status::Interrupted, 1));
    assert_eq!(run(true, false), (Status::Complete, 0));
}
