//! All that G-thinker keeps on a disk: graph formats, task queues and checkpoints.
//!
//! This program converts a table to `.gtg`, the binary format, and opens the result:
//!
//! ```
//! use gthinker_core::Worker;
//! use gthinker_store::{Format, GraphReader, GraphWriter};
//!
//! let (worker, folder) = (Worker::new()?, tempfile::tempdir()?);
//! let (csv, gtg) = (folder.path().join("payments.csv"), folder.path().join("payments.gtg"));
//! std::fs::write(&csv, "amount,payer,payee\n5,ada,bob\n8,bob,eve\n3,bob,ada\n")?;
//!
//! let table = GraphReader::new(&csv).columns("payer", "payee");
//! GraphWriter::gtg(&gtg).convert(&worker, &table)?;
//!
//! let loaded = GraphReader::new(&gtg).read(&worker)?;
//! assert_eq!(loaded.format, Format::Gtg);
//! assert_eq!((loaded.graph.vertex_count(), loaded.graph.edge_count()), (3, 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | read a graph in any [`Format`], or with your own line parser | [`GraphReader`] |
//! | write `.gtg` or an edge list | [`GraphWriter`] |
//! | make a seeded synthetic graph | [`Generator`] |
//! | keep waiting tasks on a disk | [`QueueBuilder`], for a [`StreamQueue`] or an [`LshQueue`] |
//! | save a job, and resume it | [`CheckpointFolder`] |
//! | write a file to HDFS or S3 | [`RemoteFile`] |
//!
//! A *collective operation* is one that every worker of a cluster must call, in the same order.
//!
//! # Features
//!
//! None is on by default. Input that needs a missing one is refused with its name.
//!
//! | feature | adds |
//! |---|---|
//! | `compression` | input in gzip, zstd, bzip2, xz, zip and tar; SciPy's `.npz` |
//! | `json` | node-link, d3 and Cytoscape JSON; JSON Lines |
//! | `arrow` | Arrow and Feather tables, and `compression` |
//! | `xlsx` | Excel workbooks, and `compression` |
//! | `parquet` | Parquet tables, and `compression` |
//! | `hdfs` | `hdfs://` URLs |
//! | `s3` | `s3://` URLs |

#![warn(missing_debug_implementations, clippy::missing_errors_doc)]

#[cfg(not(unix))]
compile_error!("gthinker-store needs a Unix system");

mod durability;
mod error;
mod graph_io;
mod lock;
mod spill;
mod staged_file;
mod task_storage;

pub use error::{CheckpointError, Error, Result};
pub use graph_io::format::{Column, Condition, Format, MissingIds};
pub use graph_io::generate::{Generator, Model};
#[doc(hidden)]
pub use graph_io::gtg::mapped_file_failure;
pub use graph_io::limits;
pub use graph_io::read::{GraphReader, Line, Loaded};
pub use graph_io::source::{RemoteFile, is_url};
pub use graph_io::write::{GraphWriter, TextTable, Written};
pub use spill::SpillFolder;
pub use task_storage::checkpoint::CheckpointFolder;
pub use task_storage::queue::{LshQueue, QueueBuilder, StreamQueue};

// For the command line.
#[doc(hidden)]
pub use {
    durability::{close_checked, create_folder_durably},
    graph_io::write::{RowEncoder, formula_guard_warning, needs_formula_guard},
    staged_file::StagedFile,
};
