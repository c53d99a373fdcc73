//! The task model and engine of G-thinker, which finds subgraphs in big graphs.
//!
//! An application is one trait. This one counts triangles, on one thread or on a cluster:
//!
//! ```
//! use gthinker_core::{App, Context, Frontier, Graph, Response, Step, Vertex, Worker};
//!
//! struct Triangles;
//!
//! impl App for Triangles {
//!     type Task = ();
//!     type Aggregate = u64;
//!     type Scratch = ();
//!
//!     // A triangle is counted at its lowest vertex, so only greater neighbours matter.
//!     fn respond(&self) -> Response<'_> {
//!         Response::greater()
//!     }
//!
//!     fn seed(&self, vertex: Vertex, _: &mut (), cx: &mut Context<(), u64>) {
//!         cx.pull_all(vertex.greater());
//!         cx.add_task(());
//!     }
//!
//!     fn compute(&self, _: &mut (), frontier: Frontier, _: &mut (), cx: &mut Context<(), u64>) -> Step {
//!         let thirds = frontier.iter().flat_map(|second| second.neighbors());
//!         let closing = thirds.filter(|third| frontier.ranks().binary_search(third).is_ok());
//!         *cx.aggregate() += closing.count() as u64;
//!         Step::Done
//!     }
//! }
//!
//! let worker = Worker::new()?;
//! let graph = Graph::from_edges(&worker, [(1, 2), (2, 3), (3, 1), (3, 4), (4, 1)])?;
//! assert_eq!(worker.run(&graph, &Triangles)?.complete()?, 2);
//! # Ok::<(), gthinker_core::Error>(())
//! ```
//!
//! | to | see |
//! |---|---|
//! | write an application | [`App`], [`Context`], [`Frontier`], [`Response`], [`Subgraph`] |
//! | write a backtracking search, or visit each vertex | [`SearchDriver`], [`VertexVisitor`] |
//! | collect what it finds | [`Aggregate`], [`Output`], [`Outcome`] |
//! | build a graph | [`Graph`], [`GraphBuilder`] |
//! | set threads and memory, or run several workers | [`Worker`], [`WorkerBuilder`] |
//! | plug in a network or a disk | [`cluster`], [`queue`], [`checkpoint`] |
//!
//! This crate opens no socket or file, and needs no async runtime. Items that this documentation
//! hides serve the other G-thinker crates, and may change in any release.

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!(
    "G-thinker uses stored and received arrays in place: it needs a 64-bit little-endian target"
);

mod build;
pub mod checkpoint;
pub mod cluster;
pub mod codec;
mod engine;
mod error;
mod fail_together;
pub mod graph;
mod outcome;
mod output;
mod partition;
pub mod queue;
mod search;
mod status;
mod task;
mod visit;
mod worker;

pub use build::{Collector, Endpoints, GraphBuilder};
#[doc(hidden)]
pub use build::{RankedGraph, Recipients, SpillFile};
#[cfg(fuzzing)]
#[doc(hidden)]
pub use engine::fuzz_lists;
pub use error::{Error, Result};
#[doc(hidden)]
pub use fail_together::ClusterError;
pub use graph::{Graph, Id, Vertex};
pub use outcome::Outcome;
pub use output::{MemorySink, Output, ResultSink, Rows};
pub use search::{AvailableLists, FrontierIndex, SearchDriver};
pub use status::Status;
pub use task::{
    Aggregate, App, Context, Frontier, Max, Min, PerVertex, Response, SeedOrder, Step, Subgraph,
    Tiling,
};
pub use visit::VertexVisitor;
pub use worker::{Handle, Progress, Reservation, Stats, Worker, WorkerBuilder};
