//! Runs the worker's own seeds, outside a tile.

use std::ops::Range;
use std::time::Instant;

use super::thread::{BATCH_TIME, SEED_READ_BYTES, SEEDS_TIME, Thread, pace};
use crate::graph::{Attribute, seed_work};
use crate::task::list::TaskList;
use crate::task::signals::HALT;
use crate::{App, Result};

impl<P: App<V, E>, V: Attribute, E: Attribute> Thread<'_, P, V, E> {
    /// Runs seeds until a signal comes or their tasks fill a batch, and gives the others back.
    pub(super) fn run_seeds(&mut self, mut seeds: Range<u32>, start: Instant) -> Result<()> {
        let (claimed, alone) = (seeds.len(), self.epoch.job.cache.is_none());
        self.seed_while(&mut seeds, |thread| {
            if alone {
                thread.run_added();
            }
            !thread.cx.signals.any() && thread.cx.added.len() < thread.claim_size.tasks
        })?;
        let done = claimed - seeds.len();
        self.claim_size.seeds =
            pace(done, start.elapsed(), if alone { SEEDS_TIME } else { BATCH_TIME }) as u32;
        self.scheduler.seeded(done as u32, self.cx.added.volume().cost, seeds);
        if self.cx.added.is_empty() {
            return Ok(());
        }
        let tasks = std::mem::take(&mut self.cx.added);
        self.admit(tasks)
    }

    /// Sends the tasks of all seeds to the queue's bulk load, unless they pull nothing remote.
    pub(super) fn stage_seeds(&mut self) -> Result<()> {
        let (scheduler, resident) = (self.scheduler, self.epoch.job.graph.resident_partition());
        while let Some(mut seeds) = scheduler.seeds_to_stage() {
            let (mut local, mut remote) = (TaskList::default(), TaskList::default());
            self.seed_while(&mut seeds, |Self { cx, .. }| {
                let mut added = std::mem::take(&mut cx.added);
                while let Some((entry, pulls)) = added.pop_front() {
                    let is_local =
                        pulls.iter().all(|&rank| resident.is_some_and(|own| own.owns(rank)));
                    if is_local { &mut local } else { &mut remote }.push(entry, pulls);
                }
                !cx.signals.has(HALT) && !(local.volume() + remote.volume()).reaches(cx.added_limit)
            })?;
            scheduler.seeded(0, 0, seeds);
            scheduler.spill(remote);
            scheduler.publish(self.cx.thread, &mut local);
        }
        Ok(())
    }

    /// Takes seeds out of `seeds` and runs them: one at least, and more while `goes_on` says so
    /// after each. Out of core it takes no more than one read brings.
    #[inline]
    fn seed_while(
        &mut self,
        seeds: &mut Range<u32>,
        mut goes_on: impl FnMut(&mut Self) -> bool,
    ) -> Result<()> {
        let (epoch, mut read) = (self.epoch, None);
        // The table holds the seeds at the positions `held`.
        let (table, held) = match epoch.job.graph.disk() {
            Some(disk) => {
                let run = disk.index().run_within(seeds.clone(), SEED_READ_BYTES, self.descending);
                epoch.job.graph.read_run(disk, run.clone(), &mut self.read_seeds)?;
                (read.insert(std::mem::take(&mut self.read_seeds)).view(), run)
            }
            None => (epoch.untrimmed, 0..epoch.untrimmed.len()),
        };
        let mut work = 0;
        for _ in 0..held.len() {
            let Some(index) = (if self.descending { seeds.next_back() } else { seeds.next() })
            else {
                break;
            };
            let vertex = table.vertex(index - held.start, self.partition.rank_at(index));
            work += seed_work(vertex.degree());
            self.seed(vertex);
            if !goes_on(self) {
                break;
            }
        }
        if let Some(read) = read {
            self.read_seeds = read;
        }
        epoch.job.worker.handle().advance(work);
        Ok(())
    }

    /// With the whole graph in memory: runs the tasks just added and all their descendants, depth
    /// first, unless they are stolen.
    #[inline]
    pub(super) fn run_added(&mut self) {
        let (scheduler, thread) = (self.scheduler, self.cx.thread);
        let mut pulls = std::mem::take(&mut self.pulls);
        while !self.cx.signals.has(HALT) {
            let entry = match self.cx.added.pop_back(&mut pulls) {
                Some(entry) => entry,
                None if !self.cx.has_published => break,
                None => match scheduler.pop_own(thread, &mut pulls) {
                    Some(entry) => entry,
                    None => break,
                },
            };
            self.cx.publish();
            self.compute(entry, &pulls, &[], &[]);
        }
        self.cx.publish();
        self.cx.has_published = false;
        self.pulls = pulls;
    }
}
