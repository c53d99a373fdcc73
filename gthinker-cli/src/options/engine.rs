//! Threads, memory, and the paper's parameters.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::{Args, ValueEnum, value_parser};
use gthinker_core::{Worker, WorkerBuilder};
use gthinker_store::{QueueBuilder, SpillFolder};

use crate::machine::ColocatedWorkers;
use crate::units;
use crate::{Error, Result, machine};

/// A thread takes 1 MiB whatever the job, and all together may take a quarter of the budget.
const MIN_BUDGET_PER_THREAD: u64 = 4 << 20;

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Engine")]
pub(crate) struct EngineOptions {
    /// Compute threads per worker [default: this machine's cores, shared among its workers]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// A bound on each worker's peak memory, such as 4GiB [default: 80% of the machine, cgroup or
    /// Slurm job, shared among its workers]
    #[arg(long, value_name = "SIZE", value_parser = units::bytes)]
    memory: Option<u64>,
    /// The cache of vertices on other workers or on the disk [default and maximum: half of what the
    /// graph leaves of --memory; two fifths out of core; three quarters for triangles]
    #[arg(long, value_name = "SIZE", value_parser = units::bytes)]
    cache: Option<u64>,
    /// Whether adjacency lists travel bit-packed between workers
    #[arg(long, value_enum, value_name = "WHEN", default_value_t = Compression::Auto)]
    compress: Compression,
    /// The disk queue for tasks that exceed the buffers
    #[arg(long, value_enum, default_value_t = QueueKind::Auto)]
    queue: QueueKind,
    /// Where the disk queue lies, and input that exceeds --memory [default: the system's temporary folder]
    #[arg(long, value_name = "DIR")]
    spill_dir: Option<PathBuf>,
    /// Waiting tasks to keep in memory [default: 262144]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    task_buffer: Option<u32>,
    /// Tasks in a file of the queue
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = value_parser!(u32).range(1..))]
    file_capacity: u32,
    /// MinHash values in a key of the LSH queue
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u32).range(1..))]
    minhashes: u32,
    /// How often workers share their aggregates
    #[arg(long, value_name = "TIME", default_value = "100ms", value_parser = units::duration)]
    sync_interval: Duration,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum QueueKind {
    /// LSH if the cache holds less than half of what a job may pull, and otherwise stream
    Auto,
    /// First in, first out
    Stream,
    /// Tasks with similar pulls together; all seeds pass through it in a cluster, or out of core
    Lsh,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Compression {
    /// Except on loopback
    Auto,
    Always,
    Never,
}

impl EngineOptions {
    /// The job's spill folder, which is created on first use.
    pub(crate) fn spill_folder(&self) -> Arc<SpillFolder> {
        Arc::new(SpillFolder::new(self.spill_dir.clone().unwrap_or_else(std::env::temp_dir)))
    }

    /// Finds a wrong setting of the queue, or a spill folder that cannot be written, before the work.
    pub(crate) fn check(&self) -> Result<()> {
        let folder = self.spill_folder();
        let queues = self.queues(&folder);
        match self.queue {
            QueueKind::Auto | QueueKind::Stream => queues.stream::<()>().map(drop),
            QueueKind::Lsh => queues.lsh::<()>().map(drop),
        }
        .map_err(Error::usage)?;
        if self.spill_dir.is_some() {
            folder.new_path("probe")?;
        }
        Ok(())
    }

    /// The threads that a worker asks for. Its budget may have room for fewer.
    pub(crate) fn wanted_threads(&self, colocated: ColocatedWorkers) -> usize {
        self.threads.map_or_else(|| (machine::cores() / colocated.on_cores).max(1), usize::from)
    }

    /// The settings of a worker that shares its machine with `colocated`.
    pub(crate) fn settings(
        &self,
        colocated: ColocatedWorkers,
        folder: &Arc<SpillFolder>,
    ) -> WorkerBuilder {
        let memory = self.memory.unwrap_or_else(|| machine::default_budget(colocated.on_machine));
        let fitting = (memory / MIN_BUDGET_PER_THREAD).max(1) as usize;
        let mut settings = Worker::builder()
            .threads(self.wanted_threads(colocated).min(fitting))
            .memory(memory)
            .cache(self.cache.unwrap_or(u64::MAX))
            .sync_interval(self.sync_interval);
        if let Some(tasks) = self.task_buffer {
            settings = settings.task_buffer(tasks as usize);
        }
        settings = match self.compress {
            Compression::Auto => settings,
            Compression::Always => settings.compress_lists(true),
            Compression::Never => settings.compress_lists(false),
        };
        let queues = self.queues(folder);
        let lsh = {
            let queues = queues.clone();
            move |bytes| queues.clone().memory(bytes).lsh()
        };
        let suits_lsh = || queues.lsh::<()>().is_ok();
        match self.queue {
            QueueKind::Lsh => return settings.queue(lsh),
            QueueKind::Auto if suits_lsh() => settings = settings.queue_for_small_cache(lsh),
            QueueKind::Auto | QueueKind::Stream => {}
        }
        settings.queue(move |bytes| queues.clone().memory(bytes).stream())
    }

    fn queues(&self, folder: &Arc<SpillFolder>) -> QueueBuilder {
        QueueBuilder::new(Arc::clone(folder))
            .file_capacity(self.file_capacity as usize)
            .minhashes(self.minhashes as usize)
    }
}
