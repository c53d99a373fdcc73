use serde::{Deserialize, Serialize};

/// What one worker has done, over all its jobs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// Calls of [`App::compute`](crate::App::compute).
    pub tasks: u64,
    /// Tasks received from other workers.
    pub tasks_stolen: u64,
    /// Vertices received from other workers.
    pub pulled_vertices: u64,
    /// The bytes of those vertices.
    pub pulled_bytes: u64,
    /// Pulls of remote vertices that were cached, or already requested.
    pub cache_hits: u64,
    /// Pulls of remote vertices that caused a request.
    pub cache_misses: u64,
    /// The most bytes that the cache held.
    pub peak_cache_bytes: u64,
    /// Files read by the task queue.
    pub queue_file_reads: u64,
    /// Files written by the task queue.
    pub queue_file_writes: u64,
    /// The time that a compute thread had work, averaged over the threads.
    pub busy_seconds: f64,
    /// The processor time of all compute threads together; 0 outside Linux and macOS.
    pub cpu_seconds: f64,
    /// Whether progress was restored from a checkpoint.
    pub resumed: bool,
    /// Jobs that ran from their start because they [replace](crate::App::REPLACES) the saved one.
    /// Only worker 0 counts them.
    #[serde(default)]
    pub jobs_redone: u64,
    /// The fewest threads that a job ran on, if the memory budget did not allow all.
    #[serde(default)]
    pub reduced_threads: Option<usize>,
    /// The bytes of adjacency lists that were read from the file of an out-of-core graph.
    #[serde(default)]
    pub graph_bytes_read: u64,
    /// The time for which the locks that all compute threads need were held, added up. It is a
    /// diagnostic: which locks those are may change.
    #[serde(default)]
    pub lock_seconds: f64,
}
