//! The state of a compute thread, and its calls into the application.

use std::time::Duration;

use crate::engine::cache::Admitter;
use crate::engine::epoch::{Epoch, TypedEpoch};
use crate::engine::scheduler::{ClaimSize, Scheduler};
use crate::graph::{Attribute, OwnedLists, Partition, View};
use crate::task::address::{AtomicAddress, ListPosition};
use crate::task::list::Entry;
use crate::{App, Context, Frontier, SeedOrder, Step, Vertex};

/// How long one claim of work should take: long enough to hide the scheduler's lock, a read from
/// a file or a batch's messages, and short enough that little waits behind a task that does not split.
pub(super) const SEEDS_TIME: Duration = Duration::from_micros(200);
pub(super) const TILE_SEEDS_TIME: Duration = Duration::from_millis(2);
pub(super) const BATCH_TIME: Duration = Duration::from_millis(6);
/// The most that a thread reads of a file for one claim of seeds; it stays in the second-level cache.
pub(super) const SEED_READ_BYTES: u64 = 256 << 10;

pub(super) struct Thread<'a, P: App<V, E>, V, E> {
    pub(super) epoch: &'a Epoch<'a, V, E>,
    pub(super) scheduler: &'a Scheduler<'a, P::Task, V, E>,
    app: &'a P,
    pub(super) cx: Context<'a, P::Task, P::Aggregate>,
    scratch: P::Scratch,
    pub(super) claim_size: ClaimSize,
    pub(super) descending: bool,
    pub(super) partition: Partition,
    /// Made for the first batch.
    pub(super) admitter: Option<Admitter<'a, V, E>>,
    /// The counted pulls of the tasks that it gave back unrun. Their next admission counts them again.
    pub(super) returned_pulls: u64,
    /// Those of a complete cache, while tasks look their pulls up in it.
    pub(super) addresses: &'a [AtomicAddress],
    /// The pulls of the running task, when there is no batch to hold them.
    pub(super) pulls: Vec<u32>,
    /// The seeds that were read last from the file of an out-of-core graph.
    pub(super) read_seeds: OwnedLists<V, E>,
    pub(super) seeds: u64,
    pub(super) tasks: u64,
    pub(super) asleep: Duration,
}

impl<'a, P: App<V, E>, V: Attribute, E: Attribute> Thread<'a, P, V, E> {
    pub(super) fn new(
        app: &'a P,
        typed: &'a TypedEpoch<'a, P::Task, P::Aggregate, V, E>,
        index: usize,
    ) -> Self {
        let job = typed.epoch.job;
        Self {
            epoch: typed.epoch,
            scheduler: typed.scheduler,
            app,
            cx: typed.context(index),
            scratch: P::Scratch::default(),
            claim_size: ClaimSize {
                seeds: 1,
                tasks: if job.cache.is_some() { 1 } else { usize::MAX },
            },
            descending: app.seed_order() == SeedOrder::Descending,
            partition: job.graph.partition(),
            admitter: None,
            returned_pulls: 0,
            addresses: &[],
            pulls: Vec::new(),
            read_seeds: OwnedLists::default(),
            seeds: 0,
            tasks: 0,
            asleep: Duration::ZERO,
        }
    }

    pub(super) fn report(&mut self) {
        self.cx.engine.deliver(&mut self.cx.rows);
        self.cx.global();
    }

    #[inline]
    pub(super) fn seed(&mut self, vertex: Vertex<'_, V, E>) {
        self.seeds += 1;
        self.begin(vertex.rank());
        self.app.seed(vertex, &mut self.scratch, &mut self.cx);
        self.end();
    }

    #[inline]
    pub(super) fn compute(
        &mut self,
        mut entry: Entry<P::Task>,
        ranks: &[u32],
        positions: &[ListPosition],
        tables: &[View<'_, V, E>],
    ) {
        self.tasks += 1;
        self.begin(entry.seed);
        let (local, partition) = (&self.epoch.trimmed, &self.partition);
        let frontier =
            Frontier { ranks, positions, addresses: self.addresses, local, tables, partition };
        frontier.warm_up();
        if self.app.compute(&mut entry.task, frontier, &mut self.scratch, &mut self.cx)
            == Step::Again
        {
            self.cx.add_task_with_cost(entry.task, entry.cost.max(self.cx.pulled as u64));
        }
        self.end();
    }

    #[inline]
    fn begin(&mut self, seed: u32) {
        self.cx.seed = seed;
        self.cx.timer.restart(self.cx.signals);
    }

    #[inline]
    fn end(&self) {
        assert!(self.cx.pulled == 0, "it pulled vertices, but neither added a task nor ran again");
    }
}

/// The size of the next claim, if `done` items took `time`: it grows by doubling, and shrinks at once.
pub(super) fn pace(done: usize, time: Duration, target: Duration) -> usize {
    let fitting = done as f64 * target.as_secs_f64() / time.as_secs_f64().max(1e-9);
    (fitting as usize).min(2 * done).clamp(1, 1 << 16)
}
