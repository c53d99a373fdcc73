use std::time::Instant;

use crate::checkpoint::Records;

/// How far a worker has read and written its checkpoint. It lasts from one job to the next.
pub(crate) struct CheckpointCursor {
    /// The unread records; `None` until the first job, and on workers other than 0.
    pub(crate) records: Option<Records<'static>>,
    pub(crate) last_save: Instant,
    /// The current job's tasks are the next records.
    pub(crate) tasks_follow: bool,
    /// A job was stopped and saved, or a step between jobs was stopped. Later jobs must leave the
    /// checkpoint alone.
    pub(crate) is_final: bool,
}

impl Default for CheckpointCursor {
    fn default() -> Self {
        Self { records: None, last_save: Instant::now(), tasks_follow: false, is_final: false }
    }
}
