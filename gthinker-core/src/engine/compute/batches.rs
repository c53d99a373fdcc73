//! Turns tasks into batches, whose pulls the cache holds or has requested, and runs those.

use std::time::Instant;

use super::thread::{BATCH_TIME, Thread, pace};
use crate::engine::cache::{Admitter, WARM_PULLS, warm_up};
use crate::engine::epoch::Epoch;
use crate::engine::scheduler::Batch;
use crate::engine::wire::{self, pull};
use crate::graph::{Attribute, View};
use crate::task::list::TaskList;
use crate::{App, Result};

impl<P: App<V, E>, V: Attribute, E: Attribute> Thread<'_, P, V, E> {
    pub(super) fn admit(&mut self, mut tasks: TaskList<P::Task>) -> Result<()> {
        let (Epoch { outbox, job, .. }, scheduler) = (self.epoch, self.scheduler);
        let Some(cache) = &job.cache else { unreachable!("without a cache, tasks run at once") };
        self.check_pulls(&tasks);
        let admitter = self
            .admitter
            .get_or_insert_with(|| Admitter::new(cache, job.worker.workers(), job.threads));
        let changes = scheduler.cache_changes();
        let mut admission = admitter.admit(&tasks.pull_lists(), job.worker.handle().share_done());
        if job.graph.is_out_of_core() {
            scheduler.request_from_disk(admission.requests);
        } else {
            for page in admission.requests {
                let (owner, request) = (
                    self.partition.owner(page.ranks()[0]),
                    pull::encode(page.number, page.ranks(), self.partition),
                );
                drop(page);
                outbox.send(owner, wire::PULL, request)?;
            }
        }
        let refused = tasks.take_back(tasks.len() - admission.tasks);
        if !refused.is_empty() && !tasks.is_empty() {
            self.claim_size.tasks = self.claim_size.tasks.min(tasks.len());
        }
        if job.graph.is_out_of_core() {
            // Hundreds of batches wait for each pass.
            tasks.shrink_to_fit();
            admission.pins.positions.shrink_to_fit();
        }
        let batch = (!tasks.is_empty()).then_some(Batch { tasks, pins: admission.pins });
        if batch.is_none() && !admission.must_wait {
            // Threads that were turned away beside this one may be waiting for it.
            scheduler.cache_changed();
        }
        scheduler.park(batch, refused, admission.must_wait.then_some(changes));
        Ok(())
    }

    fn check_pulls(&mut self, tasks: &TaskList<P::Task>) {
        let vertices = self.epoch.job.graph.vertex_count();
        let are_ranks =
            |pulls: &[u32]| pulls.iter().fold(true, |all, &rank| all & (rank < vertices));
        if !are_ranks(tasks.all_pulls()) {
            for task in tasks.iter() {
                self.cx.seed = task.seed;
                assert!(are_ranks(task.pulls), "it pulled a rank that the graph lacks");
            }
        }
    }

    /// `all_tables` are those of a complete cache, which takes the place of the batch's pins.
    pub(super) fn run_batch(
        &mut self,
        Batch { mut tasks, pins }: Batch<P::Task, V, E>,
        all_tables: Option<&[View<'_, V, E>]>,
        start: Instant,
    ) {
        let pinned = pins.tables(self.epoch.trimmed);
        let (tables, mut positions) = match all_tables {
            Some(tables) => (tables, &[][..]),
            None => (pinned.as_slice(), pins.positions.as_slice()),
        };
        let (size, mut warm) = (tasks.len(), 0);
        loop {
            if all_tables.is_some() && warm < WARM_PULLS / 8 && warm < tasks.all_pulls().len() {
                warm += warm_up(&tasks.all_pulls()[warm..], self.addresses, tables);
            }
            let Some((entry, pulls)) = tasks.pop_front() else { break };
            warm = warm.saturating_sub(pulls.len());
            let own = positions.split_off(..pulls.len()).unwrap_or_default();
            self.compute(entry, pulls, own, tables);
            if self.cx.signals.any() {
                break;
            }
        }
        // A short batch says little, since it may be all that there was.
        let paced = pace(size - tasks.len(), start.elapsed(), BATCH_TIME);
        if paced < size || paced > self.claim_size.tasks {
            self.claim_size.tasks = paced.min(self.cx.added_limit.tasks.div_ceil(4));
        }
        self.returned_pulls += self.epoch.job.graph.count_not_resident(tasks.all_pulls());
        self.scheduler.publish(self.cx.thread, &mut tasks);
        self.cx.publish();
        self.epoch.release(pins);
    }
}
