//! Ending a step in the same way on every worker.
//!
//! Workers make the same collective calls in the same order, so one that returned an error alone
//! would leave the others waiting in their next call. After a step that can fail on some workers
//! only, all exchange how it went, and all return the cause that explains the most.

use std::cmp::Reverse;
use std::fmt::Display;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Error, Reservation, Result, Status, Worker};

/// An error type whose values [`Worker::fail_together`] can carry between workers.
pub trait ClusterError: Display + From<Error> {
    /// An error that is no one worker's fault, such as a bad line in the input, in a form that can
    /// be sent. Of several, every worker returns the least.
    type Shared: Ord + Serialize + DeserializeOwned;

    /// The engine's error inside this one, if there is one.
    fn engine_error(&self) -> Option<&Error>;

    /// This error, if every worker should return it as it is.
    fn to_shared(&self) -> Option<Self::Shared> {
        None
    }

    /// The inverse of [`to_shared`](Self::to_shared).
    fn from_shared(shared: Self::Shared) -> Self;
}

impl ClusterError for Error {
    /// The message of an [`Error::Invalid`].
    type Shared = String;

    fn engine_error(&self) -> Option<&Error> {
        Some(self)
    }

    fn to_shared(&self) -> Option<String> {
        if let Self::Invalid(message) = self { Some(message.clone()) } else { None }
    }

    fn from_shared(message: String) -> Self {
        Self::Invalid(message)
    }
}

/// Why a step failed on a worker. The least of all workers' causes is reported.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Cause<S> {
    Stopped(Reverse<Status>),
    Shared(S),
    Memory { needed: Reverse<u64>, budget: u64 },
    Other,
}

/// Collective operations that fail on all workers or on none.
impl Worker {
    /// Ends a step that has no partial result. It fails on every worker if `result` is an error on
    /// any, or if any was told to stop. The first of these that applies is the error:
    ///
    /// 1. [`Error::Stopped`].
    /// 2. The least [shared](ClusterError::to_shared) error.
    /// 3. The [`Error::Memory`] that needs the most.
    /// 4. Any other error, as [`agree`](Self::agree) reports it.
    #[doc(hidden)]
    pub fn fail_together<T, X: ClusterError>(&self, result: Result<T, X>) -> Result<T, X> {
        let cause_of = |error: &X| match (error.engine_error(), error.to_shared()) {
            (Some(&Error::Stopped(status)), _) => Cause::Stopped(Reverse(status)),
            (_, Some(shared)) => Cause::Shared(shared),
            (Some(&Error::Memory { needed, budget }), _) => {
                Cause::Memory { needed: Reverse(needed), budget }
            }
            _ => Cause::Other,
        };
        match self.least_cause(result.as_ref().err().map(cause_of)) {
            Ok(None) => result,
            Ok(Some(Cause::Stopped(Reverse(status)))) => {
                // The jobs that need this step are left out, and later ones would be read from
                // and saved to their places in the checkpoint.
                self.checkpoint_cursor.lock().is_final = true;
                Err(Error::Stopped(status).into())
            }
            Ok(Some(Cause::Shared(shared))) => Err(X::from_shared(shared)),
            Ok(Some(Cause::Memory { needed: Reverse(needed), budget })) => {
                Err(Error::Memory { needed, budget }.into())
            }
            Ok(Some(Cause::Other)) => self.agree(result),
            Err(broken) => result.and(Err(broken.into())),
        }
    }

    fn least_cause<S>(&self, own: Option<Cause<S>>) -> Result<Option<Cause<S>>>
    where
        S: Ord + Serialize + DeserializeOwned,
    {
        let stopped = self.handle().stopped().map(|status| Cause::Stopped(Reverse(status)));
        self.all_reduce(stopped.or(own), |least, other| {
            *least = least.take().into_iter().chain(other).min();
        })
    }

    /// [`reserve`](Self::reserve)s memory on all workers or on none. Their shares of a graph differ,
    /// so one could lack the room alone. A stop is no error here: the next job reports it.
    pub fn reserve_on_all(&self, bytes: u64) -> Result<Reservation> {
        self.agree(self.reserve(bytes))
    }
}
