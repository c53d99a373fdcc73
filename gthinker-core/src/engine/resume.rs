//! What jobs write to a checkpoint, and how they resume from it.
//!
//! The journal holds every result that was emitted and the outcome of every job that ended. The
//! snapshot holds what the current job has left: seeds and tasks, by rank and without owners, so
//! that any number of workers can take them up. A resumed program runs from its start. Each job
//! that had ended replays its results into its output and returns its outcome at once.

use std::borrow::Cow;
use std::ops::Range;
use std::time::Instant;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::backlog::Backlog;
use super::rank_ranges::{self, RankRanges, are_disjoint};
use super::tiles::plan::Tile;
use crate::checkpoint::CheckpointStore;
use crate::graph::Ids;
use crate::queue::{EncodedTask, TaskQueue};
use crate::task::list::{TaskList, TaskVolume};
use crate::worker::checkpoint_cursor::CheckpointCursor;
use crate::{Aggregate, App, Error, Graph, Outcome, Output, Result, Rows, Status, Worker, codec};

/// The memory of the queue in which replayed rows wait.
const HELD_ROWS_BYTES: u64 = 1 << 20;

/// Checkpoints store these records, so variants are only ever added, at the end.
#[derive(Serialize, Deserialize)]
enum Record<'a> {
    Rows(Cow<'a, Rows>),
    Ended(Saved),
    /// It begins the snapshot, with the ranks that are not seeded yet.
    Unfinished(Saved, Vec<Range<u32>>),
    /// An encoded [`TaskList`].
    Tasks(#[serde(with = "codec::block")] Vec<u8>),
    /// All is void from the first replaced job on, or without one, the rows since the last job
    /// that ended. Those jobs were given up and redone.
    Abandoned,
    /// It begins the snapshot of a job that ran in tiles.
    UnfinishedTiles(Saved, Vec<Tile>),
}

#[derive(Serialize, Deserialize)]
struct Saved {
    job: Identity,
    #[serde(with = "codec::block")]
    aggregate: Vec<u8>,
    limited: bool,
    results: u64,
    bound: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Identity {
    name: String,
    version: u32,
    vertices: u32,
    edges: u64,
}

impl std::fmt::Display for Identity {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { name, version, vertices, edges } = self;
        write!(out, "\"{name}\" (version {version}, on {vertices} vertices and {edges} edges)")
    }
}

pub(super) enum Restored<A> {
    Ended(Outcome<A>),
    /// What was found so far, and what is still to seed.
    Unfinished(Outcome<A>, SeedsLeft),
}

/// The seeds that a job has left on all workers together.
pub(super) enum SeedsLeft {
    Ranks(RankRanges),
    Tiles(Vec<Tile>),
}

impl SeedsLeft {
    /// Checks what a checkpoint holds, and puts it in order.
    fn checked(self, vertices: u32) -> Result<Self> {
        match self {
            Self::Ranks(ranks) if are_disjoint(&ranks, vertices) => {
                Ok(Self::Ranks(rank_ranges::join(ranks)))
            }
            Self::Tiles(tiles)
                if are_disjoint(tiles.iter().flat_map(|tile| &tile.columns), vertices)
                    && tiles.iter().all(|tile| are_disjoint(&tile.seeds, vertices)) =>
            {
                let ordered = |Tile { columns, seeds }| Tile {
                    columns: rank_ranges::join(columns),
                    seeds: rank_ranges::join(seeds),
                };
                Ok(Self::Tiles(tiles.into_iter().map(ordered).collect()))
            }
            _ => Err(out_of_order()),
        }
    }
}

/// One job's access to the checkpoint. Without a store, it saves nothing and restores a fresh start.
pub(super) struct Journal<'a> {
    worker: &'a Worker,
    store: Option<&'a dyn CheckpointStore>,
    job: Identity,
    /// See [`App::REPLACES`].
    replaces: &'static [(&'static str, u32)],
}

impl<'a> Journal<'a> {
    pub(super) fn new<P: App<V, E>, V, E>(worker: &'a Worker, graph: &Graph<V, E>) -> Self {
        let store = worker.settings.checkpoints.as_ref().map(|(store, _)| &**store);
        let job = Identity {
            name: P::NAME.into(),
            version: P::VERSION,
            vertices: graph.vertex_count(),
            edges: graph.edge_count(),
        };
        Self {
            worker,
            store: store.filter(|_| !worker.checkpoint_cursor.lock().is_final),
            job,
            replaces: P::REPLACES,
        }
    }

    pub(super) fn is_kept(&self) -> bool {
        self.store.is_some()
    }

    /// The store, on the one worker that uses it.
    fn own_store(&self) -> Option<&'a dyn CheckpointStore> {
        self.store.filter(|_| self.worker.index() == 0)
    }

    fn state(&self) -> parking_lot::MutexGuard<'a, CheckpointCursor> {
        self.worker.checkpoint_cursor.lock()
    }

    pub(super) fn next_save(&self) -> Option<Instant> {
        let (_, interval) = self.worker.settings.checkpoints.as_ref().filter(|_| self.is_kept())?;
        self.state().last_save.checked_add(*interval)
    }

    fn append(&self, record: &Record<'_>) -> Result<()> {
        self.own_store().map_or(Ok(()), |store| store.append(&codec::encode(record)?))
    }

    pub(super) fn note_rows(&self, rows: &Rows) -> Result<()> {
        self.append(&Record::Rows(Cow::Borrowed(rows)))
    }

    pub(super) fn note_ended<A: Serialize>(&self, outcome: &Outcome<A>) -> Result<()> {
        if self.own_store().is_none() {
            return Ok(());
        }
        self.append(&Record::Ended(self.saved(outcome)?))
    }

    fn saved<A: Serialize>(&self, outcome: &Outcome<A>) -> Result<Saved> {
        let Outcome { ref value, status, results, bound } = *outcome;
        Ok(Saved {
            job: self.job.clone(),
            aggregate: codec::encode(value)?,
            limited: status == Status::Limited,
            results,
            bound,
        })
    }

    /// Commits a checkpoint. Worker 0 fetches the others' tasks a chunk at a time.
    pub(super) fn save<A: Serialize, T: Serialize + DeserializeOwned + Send>(
        &self,
        so_far: &Outcome<A>,
        seeds: SeedsLeft,
        tasks: &mut [TaskList<T>],
        backlog: &mut Backlog<'_>,
        chunk: TaskVolume,
        last: bool,
    ) -> Result<()> {
        // A queue cannot be read without emptying it, so its tasks move to a new one.
        let mut old = backlog.take()?;
        let queued = std::iter::from_fn(move || {
            (old.held().tasks > 0).then(|| {
                let tasks = old.load::<T>(chunk)?;
                if !last {
                    backlog.store(&tasks)?;
                }
                tasks.encode()
            })
        });
        let mut chunks = tasks.iter_mut().map(|tasks| tasks.encode()).chain(queued);

        let (outbox, events) = self.worker.peers.step();
        if let Some(store) = self.own_store() {
            let (outbox, mut peer) = (&outbox, 1);
            let fetched = std::iter::from_fn(move || {
                while peer < outbox.peers.workers {
                    match outbox.send(peer, 0, Vec::new()).and_then(|()| events.next()) {
                        Ok(message) if message.body.is_empty() => peer += 1,
                        answer => return Some(answer.map(|message| message.body)),
                    }
                }
                None
            });
            let head = self.saved(so_far).map(|saved| match seeds {
                SeedsLeft::Ranks(ranks) => Record::Unfinished(saved, ranks),
                SeedsLeft::Tiles(tiles) => Record::UnfinishedTiles(saved, tiles),
            });
            let records = std::iter::once(head)
                .chain(chunks.chain(fetched).map(|chunk| chunk.map(Record::Tasks)));
            store.commit(Box::new(records.map(|record| codec::encode(&record?))))?;
        } else {
            let mut more = true;
            while more {
                events.next()?;
                let chunk = chunks.next().transpose()?;
                more = chunk.is_some();
                outbox.send(0, 0, chunk.unwrap_or_default())?;
            }
        }
        let mut state = self.state();
        (state.last_save, state.is_final) = (Instant::now(), last);
        Ok(())
    }

    /// Replays this job's results into `output`, and returns how far the job had come.
    pub(super) fn restore<A: Aggregate>(
        &self,
        output: Option<&Output<'_>>,
        ids: &Ids,
    ) -> Result<Restored<A>> {
        let found = match self.store {
            Some(_) => {
                let found = self.replay(output, ids)?;
                self.worker.broadcast(|| found)?
            }
            None => None,
        };
        let (saved, seeds) = match found {
            None => {
                return Ok(Restored::Unfinished(
                    Outcome::new(A::default(), Status::Complete),
                    SeedsLeft::Ranks(vec![0..self.job.vertices; 1]),
                ));
            }
            Some(Record::Ended(saved)) => (saved, None),
            Some(Record::Unfinished(saved, ranks)) => (saved, Some(SeedsLeft::Ranks(ranks))),
            Some(Record::UnfinishedTiles(saved, tiles)) => (saved, Some(SeedsLeft::Tiles(tiles))),
            Some(_) => return Err(out_of_order()),
        };
        if saved.job != self.job {
            return Err(Error::invalid(format!(
                "the checkpoint holds the job {}, but this run has come to {}",
                saved.job, self.job
            )));
        }
        self.worker.stats.lock().resumed = true;
        self.state().tasks_follow = seeds.is_some();
        let status = if saved.limited { Status::Limited } else { Status::Complete };
        let outcome = Outcome {
            value: codec::decode(&saved.aggregate)?,
            status,
            results: saved.results,
            bound: saved.bound,
        };
        Ok(match seeds {
            Some(seeds) => Restored::Unfinished(outcome, seeds.checked(self.job.vertices)?),
            None => Restored::Ended(outcome),
        })
    }

    /// Returns the first record after the results, passing over the jobs that this one replaces.
    ///
    /// A job's name comes after its rows. So if they may be those of a replaced job, they wait in
    /// a task queue, which can hold more than the memory does.
    fn replay(&self, output: Option<&Output<'_>>, ids: &Ids) -> Result<Option<Record<'static>>> {
        let open_queue = || (self.worker.settings.open_queue)(HELD_ROWS_BYTES);
        let mut held: Option<Box<dyn TaskQueue<EncodedTask>>> = None;
        let write = |mut rows: Rows| {
            rows.validate(ids)?;
            output.ok_or_else(out_of_order)?.write(&mut rows, ids).map(drop)
        };
        let mut dropped_job = false;
        let found = loop {
            match self.next_record()? {
                Some(Record::Rows(rows)) if self.replaces.is_empty() => write(rows.into_owned())?,
                Some(Record::Rows(rows)) => {
                    let mut queue = held.take().map_or_else(open_queue, Ok)?;
                    queue.push(codec::encode(&rows)?.into(), &[])?;
                    held = Some(queue);
                }
                Some(Record::Abandoned) if !self.replaces.is_empty() => held = None,
                Some(
                    Record::Ended(saved)
                    | Record::Unfinished(saved, _)
                    | Record::UnfinishedTiles(saved, _),
                ) if self.is_replaced(&saved.job) => {
                    self.abandon_later_records()?;
                    (held, dropped_job) = (None, true);
                }
                other => break other,
            }
        };
        while let Some(rows) = held.as_mut().map(|queue| queue.pop()).transpose()?.flatten() {
            write(codec::decode(rows.as_ref())?)?;
        }
        self.worker.stats.lock().jobs_redone += u64::from(dropped_job && found.is_none());
        Ok(found)
    }

    /// Passes over what the run of a replaced job saved after it, up to the mark of an earlier
    /// resumption or else to the end, which it marks. Records are in the order of their jobs, so
    /// the jobs that are redone could not be saved in front of these.
    fn abandon_later_records(&self) -> Result<()> {
        while let Some(record) = self.next_record()? {
            if matches!(record, Record::Abandoned) {
                return Ok(());
            }
        }
        self.append(&Record::Abandoned)
    }

    fn is_replaced(&self, saved: &Identity) -> bool {
        *saved != self.job && self.replaces.contains(&(&saved.name, saved.version))
    }

    /// Deals the snapshot's tasks out to the workers' backlogs.
    pub(super) fn restore_tasks<T: Serialize + DeserializeOwned>(
        &self,
        backlog: &mut Backlog<'_>,
    ) -> Result<()> {
        let mut more = std::mem::take(&mut self.state().tasks_follow);
        while more {
            let deal = |_| match self.next_record()? {
                Some(Record::Tasks(chunk)) if !chunk.is_empty() => Ok(chunk),
                Some(_) => Err(out_of_order()),
                None => Ok(Vec::new()),
            };
            let chunks: Vec<Vec<u8>> =
                (0..self.worker.workers()).map(deal).collect::<Result<_>>()?;
            more = self.worker.broadcast(|| chunks.iter().all(|chunk| !chunk.is_empty()))?;
            let chunk = self.worker.exchange(chunks)?.swap_remove(0);
            if !chunk.is_empty() {
                backlog.store(&TaskList::<T>::decode(&chunk, self.job.vertices)?)?;
            }
        }
        Ok(())
    }

    fn next_record(&self) -> Result<Option<Record<'static>>> {
        let Some(store) = self.own_store() else { return Ok(None) };
        let mut state = self.state();
        let records = match &mut state.records {
            Some(records) => records,
            unopened => unopened.insert(Box::new(store.restore()?.fuse())),
        };
        records.next().map(|record| codec::decode(&record?)).transpose()
    }
}

pub(super) fn out_of_order() -> Error {
    Error::invalid("the checkpoint's records do not fit the jobs of this run")
}
