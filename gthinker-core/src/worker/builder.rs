use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::memory::MemoryBudget;
use super::pool::Pool;
use super::{Handle, Worker};
use crate::checkpoint::CheckpointStore;
use crate::cluster::peers::Peers;
use crate::cluster::{MemoryTransport, Transport};
use crate::queue::{EncodedTask, MemoryQueue, TaskQueue};
use crate::{Error, Result};

pub(crate) type OpenQueue = dyn Fn(u64) -> Result<Box<dyn TaskQueue<EncodedTask>>> + Send + Sync;

/// The settings of a [`Worker`].
#[derive(Clone)]
#[must_use]
pub struct WorkerBuilder {
    pub(crate) threads: usize,
    memory: u64,
    pub(crate) cache: Option<u64>,
    pub(crate) compress: Option<bool>,
    pub(crate) task_buffer: usize,
    pub(crate) sync_interval: Duration,
    pub(crate) open_queue: Arc<OpenQueue>,
    pub(crate) open_queue_for_small_cache: Option<Arc<OpenQueue>>,
    pub(crate) checkpoints: Option<(Arc<dyn CheckpointStore>, Duration)>,
}

impl Default for WorkerBuilder {
    fn default() -> Self {
        Self {
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            memory: u64::MAX,
            cache: None,
            compress: None,
            task_buffer: 1 << 18,
            sync_interval: Duration::from_millis(100),
            open_queue: Arc::new(|_| Ok(Box::new(MemoryQueue::default()))),
            open_queue_for_small_cache: None,
            checkpoints: None,
        }
    }
}

impl fmt::Debug for WorkerBuilder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("WorkerBuilder")
            .field("threads", &self.threads)
            .field("memory", &self.memory)
            .field("cache", &self.cache)
            .finish_non_exhaustive()
    }
}

impl WorkerBuilder {
    /// The number of compute threads; by default, one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// A budget in bytes for the whole process: graphs, cache and tasks. By default there is
    /// none. Tasks stay within it only if the [`queue`](Self::queue) is on a disk.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = bytes;
        self
    }

    /// The most bytes to keep of vertices that lie on other workers or on the disk. By default,
    /// and at most, it is half of what the graph leaves of the budget, two fifths out of core, and
    /// three quarters for a [tiled](crate::Tiling) job.
    ///
    /// A tiled job may take as much again for pulls that leave its tiles,
    /// and out of core it holds a 64th of the lists at least, if the budget allows.
    pub fn cache(mut self, bytes: u64) -> Self {
        self.cache = Some(bytes);
        self
    }

    /// Whether adjacency lists are sent as bit-packed gaps, in about half the bytes. By default
    /// they are, except [on loopback](Transport::is_loopback).
    pub fn compress_lists(mut self, compress: bool) -> Self {
        self.compress = Some(compress);
        self
    }

    /// About how many waiting tasks to keep in memory before they go to the queue; 262,144 by
    /// default.
    pub fn task_buffer(mut self, tasks: usize) -> Self {
        self.task_buffer = tasks;
        self
    }

    /// How often [`Context::global`](crate::Context::global) is brought up to date; 100 ms by
    /// default.
    pub fn sync_interval(mut self, interval: Duration) -> Self {
        self.sync_interval = interval;
        self
    }

    /// How to open an empty queue for the tasks that exceed the buffers. `open` is told how many
    /// bytes of memory the queue may use. By default the queue is in memory.
    pub fn queue<Q>(mut self, open: impl Fn(u64) -> Result<Q> + Send + Sync + 'static) -> Self
    where
        Q: TaskQueue<EncodedTask> + 'static,
    {
        self.open_queue = Arc::new(move |bytes| Ok(Box::new(open(bytes)?)));
        self
    }

    /// Another [`queue`](Self::queue), for the jobs whose cache holds less than half of what they
    /// may pull, and whose queue gets 16 bytes for each vertex. One that
    /// [groups tasks by their pulls](TaskQueue::groups_by_pulls) pays off then.
    #[doc(hidden)]
    pub fn queue_for_small_cache<Q>(
        mut self,
        open: impl Fn(u64) -> Result<Q> + Send + Sync + 'static,
    ) -> Self
    where
        Q: TaskQueue<EncodedTask> + 'static,
    {
        self.open_queue_for_small_cache = Some(Arc::new(move |bytes| Ok(Box::new(open(bytes)?))));
        self
    }

    /// Saves progress to `store` at each `interval` and on a stop, and resumes from what it holds.
    /// All workers must set this or none; only the store of worker 0 is used.
    ///
    /// To resume, the program must run the same jobs again. So whatever it does between jobs may
    /// depend on their outcomes and on the graph, but not on the number of threads or workers.
    pub fn checkpoints(
        mut self,
        store: impl CheckpointStore + 'static,
        interval: Duration,
    ) -> Self {
        self.checkpoints = Some((Arc::new(store), interval));
        self
    }

    /// Starts a worker that holds whole graphs on its own.
    pub fn build(self) -> Result<Worker> {
        let alone = MemoryTransport::cluster(1).remove(0);
        self.join(Box::new(alone))
    }

    /// Starts one worker of the cluster that `transport` connects.
    pub fn join(self, transport: Box<dyn Transport>) -> Result<Worker> {
        if self.threads == 0 || self.task_buffer == 0 || self.sync_interval.is_zero() {
            return Err(Error::invalid(
                "threads, task buffer and sync interval must be above zero",
            ));
        }
        let peers = Peers::new(transport);
        let pool = Pool::start(self.threads)?;
        // Code, stacks, output buffers and, in a cluster, the buffers of the transport.
        let overhead = (12 + self.threads as u64 + if peers.workers > 1 { 12 } else { 0 }) << 20;
        Ok(Worker {
            pool,
            handle: Handle::new(Arc::clone(&peers.mailbox)),
            budget: MemoryBudget::new(self.memory, overhead),
            stats: Default::default(),
            checkpoint_cursor: Default::default(),
            peers,
            settings: self,
        })
    }

    /// Runs `program` on each of `workers` workers that are threads of this process, and returns
    /// what each returned. They own their partitions and pull from each other, as on a network.
    pub fn run_cluster<R: Send>(
        self,
        workers: usize,
        program: impl Fn(&Worker) -> R + Sync,
    ) -> Result<Vec<R>> {
        std::thread::scope(|scope| {
            let start = |transport: MemoryTransport| {
                let (settings, program) = (self.clone(), &program);
                scope.spawn(move || Ok(program(&settings.join(Box::new(transport))?)))
            };
            let threads: Vec<_> =
                MemoryTransport::cluster(workers).into_iter().map(start).collect();
            let ends = threads.into_iter().map(|thread| thread.join());
            ends.map(|end| end.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
        })
    }
}
