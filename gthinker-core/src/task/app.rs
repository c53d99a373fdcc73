use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Aggregate, Context, Frontier, Response};
use crate::Vertex;

/// A mining algorithm, for graphs with attributes `V` on vertices and `E` on edges.
///
/// The engine calls [`seed`](Self::seed) for each vertex, and [`compute`](Self::compute) for each
/// task once the vertices that it pulled are at hand. Every worker has its own value of the
/// application, whose fields are the job's read-only data.
pub trait App<V = (), E = ()>: Sync {
    /// What a task remembers. It is serialised only to go to a disk or to another worker, and
    /// refers to vertices by rank.
    type Task: Serialize + DeserializeOwned + Send;

    /// What the tasks add up to.
    type Aggregate: Aggregate;

    /// Working memory that a thread keeps from one task to the next.
    type Scratch: Default;

    /// Names the job in progress reports and in checkpoints.
    const NAME: &'static str = "mining";

    /// Raise it when the meaning or encoding of `Task` or `Aggregate` changes, so that an older
    /// checkpoint is refused rather than misread.
    const VERSION: u32 = 1;

    /// The names and versions of older jobs whose tasks cannot be translated into this one's. If a
    /// checkpoint holds one where this job is due, it is dropped with its results and all later
    /// jobs, these run from their start, and [`Stats::jobs_redone`](crate::Stats::jobs_redone)
    /// says so.
    const REPLACES: &'static [(&'static str, u32)] = &[];

    /// Whether to synchronise the aggregate while the job runs, for [`Context::global`].
    const SYNCHRONISED: bool = false;

    /// Adds the tasks that grow from a vertex, if any. The vertex is not trimmed by
    /// [`respond`](Self::respond).
    fn seed(
        &self,
        vertex: Vertex<'_, V, E>,
        scratch: &mut Self::Scratch,
        cx: &mut Context<'_, Self::Task, Self::Aggregate>,
    );

    /// Runs one iteration of a task. `frontier` holds the vertices that it pulled.
    fn compute(
        &self,
        task: &mut Self::Task,
        frontier: Frontier<'_, V, E>,
        scratch: &mut Self::Scratch,
        cx: &mut Context<'_, Self::Task, Self::Aggregate>,
    ) -> Step;

    /// How a vertex is trimmed before a task sees it, whether it is local or remote.
    fn respond(&self) -> Response<'_, V, E> {
        Response::whole()
    }

    /// The most bytes that a thread's [`Scratch`](Self::Scratch) and aggregate take, if that is
    /// more than a megabyte or so. The engine sets them aside. If they do not fit the memory budget
    /// for every thread it runs fewer, and [`Stats::reduced_threads`](crate::Stats::reduced_threads)
    /// says so.
    fn scratch_bytes(&self) -> u64 {
        0
    }

    /// Whether the work at a vertex can be done in pieces, which saves most of the traffic in a
    /// cluster and most of the reading from a disk.
    fn tiling(&self) -> Tiling {
        Tiling::None
    }

    /// The order in which each worker starts its seeds.
    fn seed_order(&self) -> SeedOrder {
        SeedOrder::Descending
    }
}

/// What becomes of a task after an iteration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Step {
    /// It is finished.
    Done,
    /// It runs again, on the vertices that it has just pulled.
    Again,
}

/// An order of the seeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SeedOrder {
    /// Highest rank first, so that the long tasks start early.
    Descending,
    /// Lowest rank first.
    Ascending,
}

/// How the engine may cut the work at a seed into pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tiling {
    /// Not at all: [`App::seed`] is called once for each vertex, on the worker that owns it.
    None,
    /// By the seed's lesser neighbours, for an application that does something once for each edge.
    ///
    /// [`App::seed`] may be called several times for a vertex, on any worker. Each call sees all its
    /// greater neighbours and some of its lesser ones, and each lesser neighbour is seen by exactly
    /// one call. A vertex without lesser neighbours may be left out.
    ///
    /// A task that pulls only its seed and the lesser neighbours of that call runs at once, since
    /// the engine has fetched them in bulk. Any other pull works as usual.
    ByLesserNeighbors,
}
