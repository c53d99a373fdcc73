//! Stopping and watching a worker from another thread.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::{Mutex, RwLock};

use crate::Status;
use crate::cluster::mailbox::Mailbox;

/// How far a worker is with what it does now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it does: a stage of loading, or the name of the running application.
    pub stage: &'static str,
    /// The units done; in a job, the seeds started, of which one with more work counts for more.
    pub done: u64,
    /// The units in all, or 0 if that is unknown.
    pub total: u64,
}

/// Stops and watches a [`Worker`](super::Worker) from any thread.
#[derive(Clone)]
pub struct Handle {
    state: Arc<State>,
    /// The number of the scope that this handle's stops belong to.
    scope: u64,
}

/// The scope that lasts as long as the worker.
const WORKER_SCOPE: u64 = 0;

struct State {
    /// The open scopes by number, so the innermost is last, each with its stop.
    scopes: RwLock<BTreeMap<u64, Option<Status>>>,
    next_scope: AtomicU64,
    stage: Mutex<Stage>,
    /// In the unit of [`Stage::work`].
    done: AtomicU64,
    mailbox: Arc<Mailbox>,
}

#[derive(Clone, Copy)]
struct Stage {
    name: &'static str,
    /// The units that [`Progress`] shows.
    total: u64,
    /// What all calls of [`Handle::advance`] will add up to.
    work: u64,
}

/// Keeps the scope of a handle open.
pub(super) struct OpenScope(pub(super) Handle);

impl Drop for OpenScope {
    fn drop(&mut self) {
        self.0.state.scopes.write().remove(&self.0.scope);
    }
}

impl Handle {
    pub(super) fn new(mailbox: Arc<Mailbox>) -> Self {
        let state = State {
            scopes: RwLock::new([(WORKER_SCOPE, None)].into()),
            next_scope: AtomicU64::new(WORKER_SCOPE + 1),
            stage: Mutex::new(Stage { name: "starting", total: 0, work: 0 }),
            done: AtomicU64::new(0),
            mailbox,
        };
        Self { state: Arc::new(state), scope: WORKER_SCOPE }
    }

    pub(super) fn open_scope(&self) -> OpenScope {
        let scope = self.state.next_scope.fetch_add(1, Ordering::Relaxed);
        self.state.scopes.write().insert(scope, None);
        OpenScope(Self { state: Arc::clone(&self.state), scope })
    }

    /// Stops the running job and every later one, on all workers, as [`Status::TimedOut`]. The
    /// handle of a [scope](super::Worker::with_stop_scope) stops only the jobs in it.
    pub fn time_out(&self) {
        self.stop(self.scope, Status::TimedOut);
    }

    /// As [`time_out`](Self::time_out), with the status [`Status::Interrupted`].
    pub fn interrupt(&self) {
        self.stop(self.scope, Status::Interrupted);
    }

    /// Why the worker was stopped, if it was.
    pub fn stopped(&self) -> Option<Status> {
        self.state.scopes.read().values().find_map(|&status| status)
    }

    /// The loss or failure of another worker that keeps this one from going on, if there is one.
    /// A worker that is blocked, as on a pipe, does not notice it by itself.
    pub fn failure(&self) -> Option<crate::Error> {
        self.state.mailbox.failure()
    }

    /// How far the worker is.
    pub fn progress(&self) -> Progress {
        let Stage { name, total, work } = *self.state.stage.lock();
        let done = self.state.done.load(Ordering::Relaxed);
        let scaled = (u128::from(done) * u128::from(total)).checked_div(work.into());
        Progress { stage: name, done: scaled.map_or(done, |scaled| scaled as u64), total }
    }

    /// Reports the start of a stage of `total` units. Jobs report themselves.
    pub fn start_stage(&self, stage: &'static str, total: u64) {
        self.start_weighted_stage(stage, total, total);
    }

    /// Starts a stage of `total` unequal units, which advances by their `work`.
    pub(crate) fn start_weighted_stage(&self, name: &'static str, total: u64, work: u64) {
        let mut current = self.state.stage.lock();
        *current = Stage { name, total, work };
        self.state.done.store(0, Ordering::Relaxed);
    }

    /// Reports that more units of the stage are done.
    pub fn advance(&self, units: u64) {
        self.state.done.fetch_add(units, Ordering::Relaxed);
    }

    /// The share of the present stage that is done.
    pub(crate) fn share_done(&self) -> f64 {
        let work = self.state.stage.lock().work;
        (self.state.done.load(Ordering::Relaxed) as f64 / work.max(1) as f64).min(1.0)
    }

    /// Takes over a stop that may have begun on another worker, for the innermost scope.
    pub(crate) fn adopt_stop(&self, status: Status) {
        let innermost = self.state.scopes.read().keys().next_back().copied();
        self.stop(innermost.unwrap_or(WORKER_SCOPE), status);
    }

    fn stop(&self, scope: u64, status: Status) {
        if let Some(stop) = self.state.scopes.write().get_mut(&scope) {
            stop.get_or_insert(status);
        }
        self.state.mailbox.wake_all();
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Handle({:?})", self.progress())
    }
}
