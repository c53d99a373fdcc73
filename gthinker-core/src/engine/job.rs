//! What a job holds from its start to its end, and how it shares out the memory budget.
//!
//! Of what the graph and the threads' scratch leave, half goes to the cache, an eighth to waiting
//! tasks and a sixteenth to the queue. The tasks can take three times their limit, since vectors
//! grow by doubling and batches hold a position for each pull. A tiled job has few waiting tasks and
//! little use for the cache, so three quarters go to its columns.

use rayon::prelude::*;

use super::backlog::BacklogSettings;
use super::cache::sizes::{Sizes, cached_bytes_of_each, table_bytes};
use super::cache::{Cache, PageStore};
use super::resume::{Journal, SeedsLeft, out_of_order};
use super::tiles::columns::ColumnTables;
use super::tiles::plan::{ColumnSet, Tile, TilePlan};
use super::tiles::stream::SeedStream;
use super::trimmed::{TrimKey, TrimmedTable};
use crate::graph::Attribute;
use crate::task::list::TaskVolume;
use crate::{Graph, Output, Reservation, Response, Result, Tiling, Worker};

/// A job is refused unless this much of the budget is left for its tasks and its cache.
const MIN_WORKING_BYTES: u64 = 2 << 20;
/// For each vertex: its address in the cache, and its size twice while that is exchanged.
const CACHE_INDEX_BYTES: u64 = 6;
/// The memory that the queue gets for each task of the task buffer.
const QUEUE_BYTES_PER_TASK: u64 = 256;
/// With less memory, a queue cannot remember who pulled each vertex, and its order saves nothing.
const GROUPING_BYTES_PER_VERTEX: u64 = 16;
/// However small a cache is asked for, a file is passed over at most so often if memory allows.
const MAX_PASSES: u64 = 64;
/// A stream's window for every four threads: 10 ms of round trip at several Gbit/s.
const WINDOW_BYTES: u64 = 8 << 20;
/// However small the cache, a block has more than a few seeds.
const MIN_WINDOW_BYTES: u64 = 64 << 10;

/// What a job needs to know of its application. The engine is compiled anew for each application
/// only where it holds tasks or aggregates, which keeps builds short.
pub(super) struct AppSettings<'a, V, E> {
    pub(super) response: Response<'a, V, E>,
    pub(super) scratch_bytes: u64,
    pub(super) tiling: Tiling,
}

pub(super) struct Job<'a, V, E> {
    pub(super) worker: &'a Worker,
    pub(super) graph: &'a Graph<V, E>,
    pub(super) output: Option<&'a Output<'a>>,
    pub(super) journal: &'a Journal<'a>,
    pub(super) trimmed: TrimmedTable<'a, V, E>,
    /// `None` if the worker holds the whole graph in memory.
    pub(super) cache: Option<Cache<'a, V, E>>,
    /// `None` unless the job runs in tiles.
    pub(super) plan: Option<TilePlan>,
    pub(super) threads: usize,
    pub(super) buffer: TaskVolume,
    queue_bytes: u64,
    pub(super) column_bytes: u64,
    pub(super) window_bytes: u64,
    _memory: [Reservation; 2],
}

/// The tile that a worker runs in a round.
pub(super) struct ActiveTile<'a, V, E> {
    pub(super) number: usize,
    pub(super) column_set: ColumnSet<'a>,
    pub(super) columns: ColumnTables<V, E>,
    pub(super) stream: SeedStream,
}

/// What a job leaves to the next, which can use the pages if it trims the same graph alike.
struct KeptCache<V, E> {
    key: TrimKey,
    was_tight: bool,
    store: Option<PageStore<V, E>>,
}

impl<'a, V: Attribute, E: Attribute> Job<'a, V, E> {
    /// A collective operation.
    pub(super) fn new(
        worker: &'a Worker,
        graph: &'a Graph<V, E>,
        app: AppSettings<'a, V, E>,
        output: Option<&'a Output<'a>>,
        journal: &'a Journal<'a>,
        seeds: &SeedsLeft,
    ) -> Result<Self> {
        let (vertices, settings) = (graph.vertex_count(), &worker.settings);
        let has_cache = worker.workers() > 1 || graph.is_out_of_core();
        let trimmed = TrimmedTable::new(worker, graph, app.response)?;
        let kept =
            worker.budget.take_kept().and_then(|kept| kept.downcast::<KeptCache<V, E>>().ok());
        let kept = kept.filter(|kept| kept.key.matches(&trimmed.key));
        let prints_ids =
            output.is_some() && graph.is_out_of_core() && graph.ids().as_integers().is_some();
        let per_vertex = u64::from(has_cache) * CACHE_INDEX_BYTES + u64::from(prints_ids) * 8;
        let fixed_bytes = per_vertex * u64::from(vertices) + MIN_WORKING_BYTES;
        // Asked for at once, so that a refusal names all that the job needs.
        drop(worker.reserve(fixed_bytes.saturating_add(app.scratch_bytes))?);
        let tables = worker.reserve(fixed_bytes)?;
        let (threads, scratch) = reserve_scratch(worker, app.scratch_bytes)?;

        let tiles = match (seeds, app.tiling) {
            (SeedsLeft::Tiles(_), Tiling::None) => return Err(out_of_order()),
            (SeedsLeft::Tiles(tiles), _) => Some(tiles.clone()),
            (SeedsLeft::Ranks(ranks), Tiling::ByLesserNeighbors) if has_cache && vertices > 0 => {
                Some(vec![Tile { columns: vec![0..vertices; 1], seeds: ranks.clone() }])
            }
            (SeedsLeft::Ranks(_), _) => None,
        };
        let spare = worker.spare_memory().saturating_add(MIN_WORKING_BYTES);
        let (cache_limit, shared) =
            (settings.cache.unwrap_or(u64::MAX), if tiles.is_some() { spare / 6 } else { spare });
        let buffer =
            TaskVolume { tasks: settings.task_buffer, bytes: (shared / 8) as usize, cost: 0 };
        let window_bytes =
            (WINDOW_BYTES * threads.div_ceil(4) as u64).min(cache_limit / 2).min(spare / 16);
        let mut job = Self {
            worker,
            graph,
            output,
            journal,
            trimmed,
            cache: None,
            plan: None,
            threads,
            buffer,
            queue_bytes: (shared / 16)
                .min(QUEUE_BYTES_PER_TASK.saturating_mul(buffer.tasks as u64)),
            column_bytes: (cache_limit - window_bytes).min(spare / 4 * 3),
            window_bytes: window_bytes.max(MIN_WINDOW_BYTES),
            _memory: [tables, scratch],
        };
        let mut all_bytes = 0;
        if has_cache {
            // Out of core, more goes to the batches that wait for a pass.
            let share = if graph.is_out_of_core() { shared / 5 * 2 } else { shared / 2 };
            all_bytes = job.open_cache(cache_limit.min(share), kept, tiles.is_some())?;
        }
        job.plan = tiles.map(|tiles| match graph.disk() {
            Some(disk) => {
                job.column_bytes = job.column_bytes.max(all_bytes / MAX_PASSES).min(spare / 4 * 3);
                let (index, greater_only) = (disk.index(), job.trimmed.greater_only());
                TilePlan::for_passes(
                    worker,
                    graph,
                    &tiles,
                    |rank| index.length(rank, greater_only),
                    job.column_bytes,
                )
            }
            None => TilePlan::for_teams(worker, graph, &tiles, all_bytes, job.column_bytes),
        });
        Ok(job)
    }

    /// Returns the bytes of all trimmed lists, and lowers `column_bytes` to the least of all workers.
    fn open_cache(
        &mut self,
        capacity: u64,
        kept: Option<Box<KeptCache<V, E>>>,
        is_tiled: bool,
    ) -> Result<u64> {
        let Self { worker, graph, .. } = *self;
        let (table, greater_only) = (self.trimmed.view(), self.trimmed.greater_only());
        let local_bytes = worker.in_parallel(|| cached_bytes_of_each(&table).sum::<u64>());
        let on_disk = graph.disk().map_or(0, |disk| {
            let index = disk.index();
            (0..graph.vertex_count())
                .map(|rank| table_bytes(graph, index.length(rank, greater_only)))
                .sum()
        });
        let shares =
            worker.all_gather((local_bytes, capacity, self.column_bytes, kept.is_some()))?;
        let all_bytes = on_disk + shares.iter().map(|share| share.0).sum::<u64>();
        self.column_bytes = shares.iter().map(|share| share.2).min().unwrap_or(0);

        let mut sizes = Sizes::new(capacity, all_bytes - local_bytes, greater_only);
        let is_tight: Vec<bool> =
            shares.iter().map(|share| all_bytes - share.0 > share.1).collect();
        if is_tight.contains(&true) && !is_tiled && !graph.is_out_of_core() {
            sizes.exchange(worker, &table, graph.partition(), &is_tight)?;
        }
        // The pages hold other workers' lists, so it is their trimming that must be the same.
        let kept = kept.filter(|kept| {
            kept.was_tight == sizes.is_tight() && shares.iter().all(|share| share.3)
        });
        // A tiled job would never evict them, and needs the room for its columns.
        let kept = kept.filter(|_| !(is_tiled && sizes.is_tight()));
        self.cache = Some(Cache::new(graph, sizes, kept.and_then(|kept| kept.store)));
        Ok(all_bytes)
    }

    pub(super) fn backlog_settings(&self) -> BacklogSettings<'a> {
        let settings = &self.worker.settings;
        let can_group =
            self.queue_bytes >= GROUPING_BYTES_PER_VERTEX * u64::from(self.graph.vertex_count());
        let has_small_cache =
            self.plan.is_none() && self.cache.as_ref().is_some_and(Cache::holds_less_than_half);
        let for_small_cache =
            settings.open_queue_for_small_cache.as_ref().filter(|_| has_small_cache && can_group);
        BacklogSettings {
            open_queue: &**for_small_cache.unwrap_or(&settings.open_queue),
            memory: self.queue_bytes,
            local: self.graph.resident_partition(),
        }
    }

    /// Leaves the cache to the worker's next job.
    pub(super) fn keep_cache(self) {
        let Some(cache) = self.cache else { return };
        let (key, was_tight) = (self.trimmed.key, cache.is_tight());
        let (store, bytes) = cache.into_store().unzip();
        let bytes = key.bytes() + bytes.unwrap_or(0);
        self.worker.budget.keep(Box::new(KeptCache { key, was_tight, store }), bytes);
    }
}

/// Returns how many threads can have `bytes` each, and leave a quarter of the spare memory to the
/// cache and the tasks. One thread may take all of it.
fn reserve_scratch(worker: &Worker, bytes: u64) -> Result<(usize, Reservation)> {
    let fitting = (worker.spare_memory() / 4 * 3).checked_div(bytes).unwrap_or(u64::MAX);
    let threads = fitting.clamp(1, worker.threads() as u64) as usize;
    let memory = worker.reserve(bytes * threads as u64)?;
    if threads < worker.threads() {
        let fewest = &mut worker.stats.lock().reduced_threads;
        *fewest = Some(fewest.map_or(threads, |fewest| fewest.min(threads)));
    }
    Ok((threads, memory))
}
