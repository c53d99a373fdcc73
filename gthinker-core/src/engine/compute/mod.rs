//! The compute threads, which run an application's `seed` and `compute`.
//!
//! With the whole graph in memory, a thread is a loop over [`seeds`] that runs each task as it is
//! added. In a cluster or out of core it alternates between turning tasks into [`batches`] and
//! running those that are ready. In a tile it runs [`tile_seeds`], whose tasks find their pulls among
//! the tile's columns. [`thread`] has what these share.

mod batches;
mod disk_pass;
mod seeds;
mod thread;
mod tile_seeds;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use super::epoch::TypedEpoch;
use super::panics::panic_error;
use super::scheduler::Work;
use crate::graph::Attribute;
use crate::task::signals::WORKER_WAITING;
use crate::{App, Result};
use thread::Thread;

/// A busy thread has the worker's load reported, and its results delivered, about this often.
const REPORT_TIME: Duration = Duration::from_millis(4);

/// What a thread did in an epoch.
pub(super) struct ThreadSummary<A> {
    pub(super) aggregate: A,
    pub(super) seeds: u64,
    pub(super) tasks: u64,
    pub(super) cache_hits: u64,
    pub(super) cache_misses: u64,
    pub(super) returned_pulls: u64,
    pub(super) busy: Duration,
    pub(super) cpu: Duration,
}

pub(super) fn run<'a, P: App<V, E>, V: Attribute, E: Attribute>(
    app: &'a P,
    typed: &'a TypedEpoch<'a, P::Task, P::Aggregate, V, E>,
    index: usize,
) -> ThreadSummary<P::Aggregate> {
    let (epoch, start, mut thread) = (typed.epoch, Instant::now(), Thread::new(app, typed, index));
    let worked = catch_unwind(AssertUnwindSafe(|| work(&mut thread)));
    epoch.check(
        worked.unwrap_or_else(|panic| {
            Err(panic_error(epoch.job.graph.ids(), thread.cx.seed, &*panic))
        }),
    );
    let Thread { cx, seeds, tasks, asleep, admitter, returned_pulls, .. } = thread;
    let pulls = admitter.map(|admitter| admitter.counts).unwrap_or_default();
    ThreadSummary {
        aggregate: cx.aggregate,
        seeds,
        tasks,
        cache_hits: pulls.hits,
        cache_misses: pulls.misses,
        returned_pulls,
        busy: start.elapsed().saturating_sub(asleep),
        cpu: processor_time(),
    }
}

fn work<P: App<V, E>, V: Attribute, E: Attribute>(thread: &mut Thread<'_, P, V, E>) -> Result<()> {
    let epoch = thread.epoch;
    let (cache, in_cluster) = (epoch.job.cache.as_ref(), epoch.job.worker.workers() > 1);
    if epoch.stages_seeds {
        thread.stage_seeds()?;
    }
    let tile_tables = epoch.tile.map(|tile| tile.columns.tables(epoch.trimmed)).unwrap_or_default();
    let (mut reported, mut all_tables) = (Instant::now(), None);
    while let Some(work) = next(thread) {
        if let Some(cache) = cache.filter(|_| all_tables.is_none()) {
            all_tables =
                cache.complete().map(|pages| (pages.tables(epoch.trimmed), cache.addresses()));
        }
        let in_tile = epoch.tile.filter(|_| matches!(work, Work::Seeds(_) | Work::Block(_)));
        let complete = all_tables.as_ref().filter(|_| in_tile.is_none());
        thread.addresses = complete.map_or(&[], |(_, addresses)| addresses);
        thread.cx.has_whole_graph = cache.is_none() || complete.is_some();

        let start = Instant::now();
        if in_cluster && (start - reported > REPORT_TIME || thread.cx.signals.has(WORKER_WAITING)) {
            epoch.scheduler.notify_control();
        }
        if start - reported > REPORT_TIME {
            reported = start;
            thread.report();
        }
        match (work, in_tile) {
            (Work::Seeds(seeds), Some(tile)) => {
                thread.run_own_tile_seeds(tile, &tile_tables, seeds, start)?
            }
            (Work::Seeds(seeds), None) => thread.run_seeds(seeds, start)?,
            (Work::Block(block), Some(tile)) => {
                thread.run_received_block(tile, &tile_tables, *block)?
            }
            (Work::Block(_), None) => unreachable!("only a tile's stream receives blocks"),
            (Work::Tasks(tasks), _) if cache.is_none() => {
                thread.cx.added = tasks;
                thread.run_added();
            }
            (Work::Tasks(tasks), _) => thread.admit(tasks)?,
            (Work::DiskPass(pages), _) => disk_pass::fill(epoch, pages)?,
            (Work::Ready(batch), _) => {
                thread.run_batch(batch, complete.map(|(tables, _)| &**tables), start)
            }
        }
    }
    thread.report();
    Ok(())
}

/// Returns `None` when the epoch halts.
fn next<P: App<V, E>, V: Attribute, E: Attribute>(
    thread: &mut Thread<'_, P, V, E>,
) -> Option<Work<P::Task, V, E>> {
    let (scheduler, index) = (thread.scheduler, thread.cx.thread);
    if let Some(work) = scheduler.next(index, thread.claim_size, false) {
        return Some(work);
    }
    // A worker counts as idle only when all its results are on their way.
    thread.report();
    if P::SYNCHRONISED {
        // Asleep, this thread will miss the calls for its aggregate.
        thread.cx.engine.synchronise(index, &thread.cx.aggregate);
    }
    let start = Instant::now();
    let work = scheduler.next(index, thread.claim_size, true);
    thread.asleep += start.elapsed();
    work
}

/// How long this thread has had a processor.
fn processor_time() -> Duration {
    cfg_select! {
        any(target_os = "linux", target_os = "macos") => {
            let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
            time.try_into().unwrap_or_default()
        }
        _ => { Duration::ZERO }
    }
}
