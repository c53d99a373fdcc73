//! The cache, splitting, stealing and synchronisation do what they promise.

use std::collections::HashSet;
use std::sync::Mutex;
use std::time::Duration;

use gthinker_core::*;

use crate::apps::{LongSum, Walks, walks};
use crate::setting::{Cluster, adjacency, random_edges};

#[test]
fn a_vertex_is_pulled_once_if_the_cache_has_room() {
    let edges = random_edges(1, 300, 3000);
    let expected = walks(&edges, 2).len() as u64;
    let ends = Cluster::of(3, 3).run(&edges, |worker, graph| {
        assert_eq!(worker.run(graph, &Walks(2)).unwrap().value, expected);
        graph.vertex_count() - graph.partition().owned_count()
    });
    for (remote, stats) in ends {
        assert!((1..=u64::from(remote)).contains(&stats.cache_misses), "{stats:?}");
        assert!(
            stats.cache_hits > stats.cache_misses && stats.pulled_bytes > 4 * stats.pulled_vertices
        );
    }
}

#[test]
fn a_small_cache_evicts_and_keeps_to_its_capacity() {
    let edges = random_edges(2, 600, 4000);
    let expected = walks(&edges, 2).len() as u64;
    let cluster = Cluster { cache: 8000, ..Cluster::of(2, 2) };
    let ends = cluster.run(&edges, |worker, graph| worker.run(graph, &Walks(2)).unwrap().value);
    for (count, stats) in &ends {
        assert_eq!(*count, expected);
        assert!(stats.peak_cache_bytes <= 8000, "{stats:?}");
    }
    assert!(ends.iter().any(|(_, stats)| stats.pulled_vertices > 600 && stats.cache_hits > 0));
}

/// The task goes on until it has been seen on every thread, so the job ends only if it spreads.
#[test]
fn one_long_task_splits_until_every_thread_of_every_worker_has_a_part() {
    for (workers, threads) in [(1, 4), (3, 1), (3, 2)] {
        let seen = Mutex::new(HashSet::new());
        let ends = Cluster::of(workers, threads).run(&vec![(1, 2)], |worker, graph| {
            let each = |_| {
                let mut seen = seen.lock().unwrap();
                seen.insert(std::thread::current().id());
                if seen.len() == workers * threads {
                    worker.handle().time_out();
                }
            };
            worker.run(graph, &LongSum { count: u64::MAX, each }).unwrap().status
        });
        assert!(ends.iter().all(|(status, _)| *status == Status::TimedOut));
        assert!(ends.iter().skip(1).all(|(_, stats)| stats.tasks_stolen > 0));
    }
}

#[test]
fn a_split_task_does_all_its_work_once() {
    for (workers, threads) in [(1, 3), (4, 2)] {
        let app = LongSum { count: 3_000_000, each: |number| _ = std::hint::black_box(number) };
        let ends = Cluster::of(workers, threads)
            .run(&vec![(1, 2)], |worker, graph| worker.run(graph, &app).unwrap().value);
        assert!(ends.iter().all(|(sum, _)| *sum == 3_000_000 * 2_999_999 / 2));
    }
}

/// Each of four seeds adds one, and then waits to see the others' ones and the last seed's bound.
struct Rendezvous;

impl App for Rendezvous {
    type Task = ();
    type Aggregate = u64;
    type Scratch = ();
    const SYNCHRONISED: bool = true;

    fn seed(&self, vertex: Vertex, _: &mut (), cx: &mut Context<(), u64>) {
        *cx.aggregate() += 1;
        cx.raise_bound(u64::from(vertex.rank()) + 10);
        while *cx.global() < 4 || cx.bound() < 13 {
            std::thread::sleep(Duration::from_micros(200));
        }
    }

    fn compute(&self, _: &mut (), _: Frontier, _: &mut (), _: &mut Context<(), u64>) -> Step {
        Step::Done
    }
}

#[test]
fn running_tasks_see_the_aggregate_and_bound_of_all_workers() {
    let settings = Worker::builder().threads(2).sync_interval(Duration::from_millis(1));
    let ends = settings.run_cluster(2, |worker| {
        worker.run(&Graph::from_edges(worker, [(1, 2), (3, 4)])?, &Rendezvous)
    });
    for outcome in ends.unwrap() {
        let outcome = outcome.unwrap();
        assert_eq!((outcome.value, outcome.bound), (4, 13));
    }
}

#[test]
fn progress_reaches_the_number_of_own_seeds() {
    let ends = Cluster::of(2, 2).run(&random_edges(3, 50, 200), |worker, graph| {
        worker.run(graph, &Walks(1)).unwrap();
        (worker.handle().progress(), u64::from(graph.partition().owned_count()))
    });
    for ((progress, owned), _) in ends {
        assert_eq!((progress.stage, progress.done, progress.total), ("mining", owned, owned));
    }
}

#[test]
fn reading_ahead_gives_the_same_answer_and_pulls_no_vertex_twice() {
    let edges = random_edges(4, 30_000, 200_000);
    let expected: usize = adjacency(&edges).values().map(|list| list.len().pow(2)).sum();
    let ends = Cluster::of(2, 2).run(&edges, |worker, graph| {
        assert_eq!(worker.run(graph, &Walks(2)).unwrap().value, expected as u64);
        graph.vertex_count() - graph.partition().owned_count()
    });
    assert!(ends.iter().all(|(remote, stats)| stats.pulled_vertices <= u64::from(*remote)));
    assert!(ends.iter().any(|(_, stats)| stats.pulled_vertices > stats.cache_misses));
}

/// Each seed's task pulls every vertex, again and again until its worker has the whole graph. It
/// then adds up all degrees without a pull. The second number counts the remote pulls.
struct AllDegrees<'a>(&'a Graph);

impl App for AllDegrees<'_> {
    type Task = ();
    type Aggregate = (u64, u64);
    type Scratch = ();

    fn seed(&self, _: Vertex, _: &mut (), cx: &mut Context<(), (u64, u64)>) {
        cx.add_task(());
    }

    fn compute(
        &self,
        _: &mut (),
        frontier: Frontier,
        _: &mut (),
        cx: &mut Context<(), (u64, u64)>,
    ) -> Step {
        let ranks = 0..self.0.vertex_count();
        let remote = frontier.ranks().iter().filter(|&&rank| self.0.neighbors(rank).is_none());
        cx.aggregate().1 += remote.count() as u64;
        if frontier.is_empty() || !cx.has_whole_graph() {
            ranks.for_each(|rank| cx.pull(rank));
            return Step::Again;
        }
        assert!(frontier.at_hand(ranks.end).is_none());
        for (rank, pulled) in ranks.zip(frontier.iter()) {
            assert_eq!(frontier.at_hand(rank).unwrap().neighbors(), pulled.neighbors());
            cx.aggregate().0 += pulled.neighbors().len() as u64;
        }
        Step::Done
    }
}

#[test]
fn a_cache_that_has_every_remote_vertex_gives_any_without_a_pull() {
    let edges = random_edges(5, 200, 1500);
    let lists = adjacency(&edges);
    let degrees: usize = lists.values().map(|list| list.len()).sum();
    let ends = Cluster::of(3, 2)
        .run(&edges, |worker, graph| worker.run(graph, &AllDegrees(graph)).unwrap().value);
    let (total, remote_pulls) = ends[0].0;
    assert_eq!(total, (degrees * lists.len()) as u64);
    // A task that is stolen after its batch was admitted counts at both workers.
    let counted: u64 = ends.iter().map(|(_, stats)| stats.cache_hits + stats.cache_misses).sum();
    let stolen: u64 = ends.iter().map(|(_, stats)| stats.tasks_stolen).sum();
    assert!(counted >= remote_pulls && (stolen > 0 || counted == remote_pulls), "{ends:?}");
}

#[test]
fn a_stop_in_a_scope_ends_its_job_on_all_workers_and_no_later_one() {
    let edges = random_edges(6, 40, 150);
    let ends = Cluster::of(3, 2).run(&edges, |worker, graph| {
        let (stopped, stale) = worker.with_stop_scope(|handle| {
            let each = |number| {
                if number == 100 {
                    handle.time_out()
                }
            };
            (worker.run(graph, &LongSum { count: u64::MAX, each }).unwrap(), handle.clone())
        });
        assert!(matches!(stopped.complete(), Err(Error::Stopped(Status::TimedOut))));
        stale.interrupt();
        worker.run(graph, &Walks(2)).unwrap().complete().unwrap()
    });
    assert!(ends.iter().all(|(count, _)| *count == walks(&edges, 2).len() as u64));
}

/// Counts the vertices, with a scratch of so many bytes.
struct LargeScratch(u64);

impl App for LargeScratch {
    type Task = ();
    type Aggregate = u64;
    type Scratch = ();

    fn scratch_bytes(&self) -> u64 {
        self.0
    }

    fn seed(&self, _: Vertex, _: &mut (), cx: &mut Context<(), u64>) {
        cx.add_task(());
    }

    fn compute(&self, _: &mut (), _: Frontier, _: &mut (), cx: &mut Context<(), u64>) -> Step {
        *cx.aggregate() += 1;
        Step::Done
    }
}

#[test]
fn scratch_that_does_not_fit_every_thread_runs_on_fewer() {
    let worker = Worker::builder().threads(8).memory(1 << 30).build().unwrap();
    let graph = Graph::from_edges(&worker, [(1, 2), (2, 3)]).unwrap();
    for (scratch, threads) in [(1 << 20, None), (250 << 20, Some(3)), (900 << 20, Some(1))] {
        assert_eq!(worker.run(&graph, &LargeScratch(scratch)).unwrap().value, 3);
        assert_eq!(worker.stats().reduced_threads, threads);
    }
    assert!(matches!(worker.run(&graph, &LargeScratch(1 << 30)), Err(Error::Memory { .. })));
}
