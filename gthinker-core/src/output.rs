//! Where a job's stream of results goes.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::graph::Ids;
use crate::{Error, Result, Status};

/// A batch of results, each a list of ranks.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rows {
    lengths: Vec<u32>,
    ranks: Vec<u32>,
}

impl Rows {
    /// Adds a result.
    #[inline]
    pub fn push(&mut self, row: &[u32]) {
        self.lengths.push(row.len() as u32);
        self.ranks.extend_from_slice(row);
    }

    /// The number of results.
    #[inline]
    pub fn len(&self) -> usize {
        self.lengths.len()
    }

    /// Whether there is no result.
    pub fn is_empty(&self) -> bool {
        self.lengths.is_empty()
    }

    /// The results.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        let mut rest = self.ranks.as_slice();
        self.lengths
            .iter()
            .map(move |&length| rest.split_off(..length as usize).unwrap_or_default())
    }

    /// Keeps the first `len` results.
    pub fn truncate(&mut self, len: usize) {
        if len < self.len() {
            self.lengths.truncate(len);
            self.ranks.truncate(self.lengths.iter().map(|&length| length as usize).sum());
        }
    }

    #[inline]
    pub(crate) fn values(&self) -> usize {
        self.ranks.len()
    }

    /// Checks rows that come from outside this process.
    pub(crate) fn validate(&self, ids: &Ids) -> Result<()> {
        let values: usize = self.lengths.iter().map(|&length| length as usize).sum();
        let known = self.ranks.iter().max().is_none_or(|&rank| (rank as usize) < ids.len());
        if values == self.ranks.len() && known {
            return Ok(());
        }
        Err(Error::invalid("a result names a vertex that the graph lacks"))
    }
}

/// Takes a job's results at worker 0, in no fixed order, from several threads at once.
pub trait ResultSink: Sync {
    /// Takes a batch. `ids` gives the IDs of its ranks. To break is to want no more.
    fn write(&self, rows: &Rows, ids: &Ids) -> Result<ControlFlow<()>>;
}

/// Collects results in memory, with their IDs as text.
#[derive(Debug, Default)]
pub struct MemorySink(Mutex<Vec<Vec<String>>>);

impl MemorySink {
    /// Removes and returns what was collected.
    pub fn take(&self) -> Vec<Vec<String>> {
        std::mem::take(&mut self.0.lock())
    }
}

impl ResultSink for MemorySink {
    fn write(&self, rows: &Rows, ids: &Ids) -> Result<ControlFlow<()>> {
        let named = |row: &[u32]| row.iter().map(|&rank| ids.get(rank).to_string()).collect();
        self.0.lock().extend(rows.iter().map(named));
        Ok(ControlFlow::Continue(()))
    }
}

/// A sink, a limit on the number of results, or both. Jobs that share it share the limit.
#[derive(Default)]
pub struct Output<'a> {
    target: Target<'a>,
    pub(crate) limit: Option<u64>,
    offered: AtomicU64,
}

#[derive(Clone, Copy, Default)]
enum Target<'a> {
    #[default]
    Nowhere,
    Sink(&'a dyn ResultSink),
    /// The output of a graph with these `ids`, in which rank `r` of a subgraph is `ranks[r]`.
    Outer {
        output: &'a Output<'a>,
        ranks: &'a [u32],
        ids: &'a Ids,
    },
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Output").field("limit", &self.limit).finish_non_exhaustive()
    }
}

impl<'a> Output<'a> {
    /// Sends results to `sink`. The default has no sink, and only counts them.
    pub fn to(sink: &'a dyn ResultSink) -> Self {
        Self { target: Target::Sink(sink), ..Self::default() }
    }

    /// Stops the job at the first result beyond `results`, which is dropped.
    #[must_use]
    pub fn limit(self, results: u64) -> Self {
        Self { limit: Some(results), ..self }
    }

    /// This output, for a job on a subgraph that [`Graph::reordered`](crate::Graph::reordered) made
    /// from `ranks`. The sink gets ranks of the whole graph, whose `ids` these are, and the limit is
    /// shared with the other jobs.
    pub fn for_subgraph<'b>(&'b self, ranks: &'b [u32], ids: &'b Ids) -> Output<'b> {
        let target = Target::Outer { output: self, ranks, ids };
        Output { target, limit: self.limit, offered: AtomicU64::new(0) }
    }

    /// Writes results from outside a job, on worker 0. `rows` is cut down to those within the
    /// limit. The status is [`Status::Limited`] if any was dropped or the sink wants no more.
    pub fn write(&self, rows: &mut Rows, ids: &Ids) -> Result<Status> {
        let count = rows.len() as u64;
        let before = self.offered.fetch_add(count, Ordering::Relaxed);
        let room = self.limit.map_or(count, |limit| limit.saturating_sub(before));
        rows.truncate(room.min(count) as usize);
        let closed = match self.target {
            Target::Sink(sink) if !rows.is_empty() => sink.write(rows, ids)?.is_break(),
            Target::Outer { output, ranks, ids } => {
                let outer = rows.ranks.iter().map(|&rank| ranks.get(rank as usize).copied());
                let ranks = outer.collect::<Option<_>>();
                let ranks =
                    ranks.ok_or_else(|| Error::invalid("a result is of another subgraph"))?;
                let mut outer = Rows { lengths: rows.lengths.clone(), ranks };
                let status = output.write(&mut outer, ids)?;
                rows.truncate(outer.len());
                status == Status::Limited
            }
            _ => false,
        };
        Ok(if closed || room < count { Status::Limited } else { Status::Complete })
    }
}
