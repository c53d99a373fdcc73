//! Runs an [`Epoch`]: starts its threads, and collects what they did and what they left.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::aggregate_sync::AggregateSync;
use super::compute::{self, ThreadSummary};
use super::control::{Control, Ending};
use super::epoch::{Epoch, TypedEpoch};
use super::job::{ActiveTile, Job};
use super::panics::caught;
use super::responder;
use super::results::Results;
use super::scheduler::{Scheduler, SeedSupply, Seeds};
use super::stack_size::stack_bytes;
use super::unfinished::UnfinishedWork;
use crate::cluster::peers::Events;
use crate::graph::Attribute;
use crate::{Aggregate, App, Error, Outcome, Result, Status};

/// Packing and unpacking a list takes up to a third of the time of the cheapest task that uses it.
const COMPUTE_THREADS_PER_RESPONDER: usize = 3;

/// What one worker, or all of them, did in an epoch.
#[derive(Serialize, Deserialize)]
pub(super) struct Summary<A> {
    pub(super) aggregate: A,
    pub(super) bound: u64,
    pub(super) results: u64,
    /// Seeds and tasks run.
    pub(super) steps: u64,
    /// `None` if the epoch ended for a checkpoint.
    pub(super) status: Option<Status>,
}

impl<A: Aggregate> Summary<A> {
    pub(super) fn merge(&mut self, other: Self) {
        self.aggregate.merge(other.aggregate);
        self.bound = self.bound.max(other.bound);
        self.results += other.results;
        self.steps += other.steps;
        self.status = self.status.max(other.status);
    }
}

/// Runs this worker's part of an epoch, and leaves in `unfinished` what it did not do.
pub(super) fn run_epoch<P: App<V, E>, V: Attribute, E: Attribute>(
    app: &P,
    job: &Job<'_, V, E>,
    tile: Option<&ActiveTile<'_, V, E>>,
    so_far: &Outcome<P::Aggregate>,
    unfinished: &mut UnfinishedWork<'_, P::Task, V, E>,
    pause_at: Option<Instant>,
) -> Result<Summary<P::Aggregate>> {
    let (worker, graph) = (job.worker, job.graph);
    let (outbox, events) = worker.peers.step();
    let seeds = SeedSupply {
        local: Seeds::new(std::mem::take(&mut unfinished.seeds), app.seed_order()),
        blocks: std::mem::take(&mut unfinished.blocks),
        awaited: tile
            .map_or(0, |tile| tile.stream.ranks_left().iter().map(|ranks| ranks.len()).sum()),
        is_tiled: job.plan.is_some(),
    };
    let earlier = if P::SYNCHRONISED { so_far.value.clone() } else { Default::default() };
    let scheduler =
        &Scheduler::new(&outbox, job.threads, job.buffer, seeds, graph.is_out_of_core());
    let aggregate_sync = &AggregateSync::new(earlier, job.threads, worker.workers());
    let epoch = &Epoch {
        job,
        tile,
        outbox: &outbox,
        untrimmed: job.trimmed.untrimmed(),
        trimmed: job.trimmed.view(),
        scheduler,
        signals: &scheduler.signals,
        results: Results::new(job.output, graph.ids(), job.journal, &outbox),
        aggregate_sync: if P::SYNCHRONISED { Some(aggregate_sync) } else { None },
        stages_seeds: unfinished.backlog.stages_seeds() && job.plan.is_none(),
        failure: Mutex::new(None),
    };
    scheduler.signals.bound.store(so_far.bound, Relaxed);
    scheduler.inherit(unfinished.backlog.held());
    unfinished.tasks.drain(..).for_each(|tasks| scheduler.receive(tasks));

    let typed = &TypedEpoch { epoch, scheduler, aggregate_sync };
    let summaries: Vec<_> = (0..job.threads).map(|_| Mutex::new(None)).collect();
    let compute = &|index: usize| *summaries[index].lock() = Some(compute::run(app, typed, index));
    let backlog = &mut || unfinished.backlog.serve(scheduler, epoch.stages_seeds);
    let ending = run_threads(epoch, &events, compute, backlog, pause_at)?;
    (unfinished.seeds, unfinished.blocks, unfinished.tasks) = scheduler.take_unfinished();
    let threads = summaries.into_iter().filter_map(Mutex::into_inner);
    Ok(summarise(epoch, ending, threads, scheduler.take_lock_time()))
}

/// `compute` is the work of the compute thread with an index, and `backlog` that of its thread.
fn run_threads<V: Attribute, E: Attribute>(
    epoch: &Epoch<'_, V, E>,
    events: &Events,
    compute: &(dyn Fn(usize) + Sync),
    backlog: &mut (dyn FnMut() -> Result<()> + Send),
    pause_at: Option<Instant>,
) -> Result<Ending> {
    let Job { worker, graph, threads, output, .. } = *epoch.job;
    if let Some(status) = worker.handle().stopped() {
        epoch.halt(Some(status));
    }
    epoch.request_seeds(0)?;
    let ending = std::thread::scope(|scope| {
        let compute = |index| {
            let work = move || {
                epoch.guard(|| {
                    compute(index);
                    Ok(())
                });
                epoch.scheduler.thread_ended();
                Ok(())
            };
            spawn(epoch, scope, "compute", Box::new(work))
        };
        let compute_threads: Vec<_> = (0..threads).filter_map(compute).collect();
        spawn(epoch, scope, "backlog", Box::new(backlog));
        let ((remote_rows, rows), (to_answer, pulls), (to_take_in, replies)) =
            (mpsc::channel(), mpsc::channel(), mpsc::channel());
        if worker.workers() > 1 {
            // A send to a slow worker blocks. So replies have threads of their own, and pulls two
            // at least.
            let responders = threads.div_ceil(COMPUTE_THREADS_PER_RESPONDER);
            for (messages, responders) in [(pulls, responders.max(2)), (replies, responders)] {
                for messages in std::iter::repeat_n(Arc::new(Mutex::new(messages)), responders) {
                    let work = move || responder::serve(epoch, &messages);
                    spawn(epoch, scope, "responder", Box::new(work));
                }
            }
            if output.is_some() && worker.index() == 0 {
                spawn(epoch, scope, "results", Box::new(|| epoch.results.write_remote(rows)));
            }
        }
        let ending = caught(|| {
            Control::new(epoch, remote_rows, [to_answer, to_take_in], pause_at).run(events)
        });
        if let Err(error) = &ending {
            // The others are told before this worker waits for its own threads.
            worker.abort(error);
            epoch.results.return_credits(usize::MAX);
        }
        epoch.scheduler.halt(!matches!(ending, Ok(Ending::Halted(_))));
        // A panic has become the epoch's failure.
        compute_threads.into_iter().for_each(|thread| drop(thread.join()));
        ending
    })?;
    // A changed file explains whatever else has failed.
    graph.parts().check_unchanged()?;
    epoch.take_failure()?;
    Ok(ending)
}

fn spawn<'s, V: Attribute, E: Attribute>(
    epoch: &'s Epoch<'_, V, E>,
    scope: &'s Scope<'s, '_>,
    name: &str,
    work: Box<dyn FnOnce() -> Result<()> + Send + 's>,
) -> Option<ScopedJoinHandle<'s, Option<()>>> {
    let builder =
        std::thread::Builder::new().name(name.into()).stack_size(stack_bytes(epoch.job.threads));
    epoch.guard(|| {
        let thread = builder.spawn_scoped(scope, || epoch.guard(work));
        thread.map_err(|cause| Error::external(format!("cannot start a thread: {cause}")))
    })
}

fn summarise<A: Aggregate, V: Attribute, E: Attribute>(
    epoch: &Epoch<'_, V, E>,
    ending: Ending,
    threads: impl Iterator<Item = ThreadSummary<A>>,
    scheduler_lock: Duration,
) -> Summary<A> {
    let (job, limited) = (epoch.job, epoch.results.is_limited().then_some(Status::Limited));
    let mut summary = Summary {
        aggregate: A::default(),
        bound: epoch.signals.bound.load(Relaxed),
        results: epoch.results.written(),
        steps: 0,
        status: limited.max(match ending {
            Ending::Finished => Some(Status::Complete),
            Ending::Halted(status) => status,
        }),
    };
    let mut stats = job.worker.stats.lock();
    let (mut hits, mut returned_pulls) = (0, 0);
    for thread in threads {
        summary.aggregate.merge(thread.aggregate);
        summary.steps += thread.seeds + thread.tasks;
        stats.tasks += thread.tasks;
        hits += thread.cache_hits;
        returned_pulls += thread.returned_pulls;
        stats.cache_misses += thread.cache_misses;
        stats.cpu_seconds += thread.cpu.as_secs_f64();
        stats.busy_seconds += thread.busy.as_secs_f64() / job.threads as f64;
    }
    stats.cache_hits += hits.saturating_sub(returned_pulls);
    let stream_lock = epoch.tile.map(|tile| tile.stream.take_lock_time()).unwrap_or_default();
    stats.lock_seconds += (scheduler_lock + stream_lock).as_secs_f64();
    stats.graph_bytes_read += job.graph.disk().map_or(0, |disk| disk.take_bytes_read());
    if let Some(cache) = &job.cache {
        cache.end_epoch(&mut stats);
    }
    summary
}
