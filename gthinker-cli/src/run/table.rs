//! Puts out a table of vertices in the order of IDs, and holds what tables of edges share with it.
//!
//! Worker 0 writes every row, once the mining has ended. After a stop no file is left, except that
//! a table of lower bounds is written after `--timeout`, as a listing is.

use gthinker_core::{Graph, Status};

use super::Run;
use crate::output::{Cell, Table, TableWriter};
use crate::{Answer, Result};

pub(super) const STAGE: &str = "writing the table";
/// The rows between two looks at whether the run was stopped.
const STOP_CHECK_ROWS: u64 = 1 << 12;

impl Run {
    /// Puts out a row for each vertex. All workers call it, and worker 0 calls `row` with a rank and
    /// an empty row to fill. A row that stays empty is left out.
    pub(crate) fn vertex_table(
        &self,
        graph: &Graph,
        answer: Answer,
        table: &Table,
        mut row: impl FnMut(u32, &mut Vec<Cell>),
    ) -> Result<Answer> {
        self.write_table(graph, answer, table, &["vertex"], |order, writer| {
            self.worker.handle().start_stage(STAGE, order.len() as u64);
            let (mut cells, mut status) = (Vec::new(), Status::Complete);
            if let Some(writer) = writer {
                for &rank in order {
                    cells.clear();
                    row(rank, &mut cells);
                    if !cells.is_empty() {
                        status = self.push_row(writer, &[rank], &cells)?;
                    }
                    if status != Status::Complete {
                        break;
                    }
                }
            }
            self.greatest_status(status)
        })
    }

    /// `write` gets the ranks in order of ID, and on worker 0 the writer. It returns how it ended,
    /// the same on every worker.
    pub(super) fn write_table(
        &self,
        graph: &Graph,
        mut answer: Answer,
        table: &Table,
        key_columns: &[&str],
        write: impl FnOnce(&[u32], Option<&mut TableWriter<'_>>) -> Result<Status>,
    ) -> Result<Answer> {
        let (worker, options, ids) = (&self.worker, &self.options.results, graph.ids());
        let is_final = answer.status == Status::Complete;
        let keeps_file = answer.status == Status::TimedOut && options.checkpoint.is_none();
        let gives_bounds = table.has_lower_bounds && (options.output.is_none() || keeps_file);
        if !is_final && !gives_bounds {
            self.abandon_table();
            return Ok(answer);
        }
        let _memory = worker.reserve_on_all(4 * ids.len() as u64)?;
        let order = graph.ranks_by_id(worker);
        let (listing, json) = (self.listing.as_ref(), options.json.then_some(worker));
        let open = || TableWriter::new(table, key_columns, ids, listing, json);
        let mut writer = (worker.index() == 0).then(open).transpose()?;
        let status = write(&order, writer.as_mut())?;
        if is_final {
            answer.status = status;
        }
        if !matches!(status, Status::Complete | Status::Limited) {
            self.abandon_table();
            return Ok(answer);
        }
        if !is_final && options.output.is_some() {
            self.warn("the run timed out, so the numbers in its table are lower bounds");
        }
        match writer {
            Some(writer) => writer.finish(answer),
            None => Ok(answer),
        }
    }

    /// Returns [`Status::Complete`] if more rows are wanted.
    #[inline]
    pub(super) fn push_row(
        &self,
        writer: &mut TableWriter,
        ranks: &[u32],
        cells: &[Cell],
    ) -> Result<Status> {
        let options = &self.options.results;
        if options.limit == Some(writer.rows()) || !writer.push(ranks, cells)? {
            return Ok(Status::Limited);
        }
        if !writer.rows().is_multiple_of(STOP_CHECK_ROWS) {
            return Ok(Status::Complete);
        }
        self.worker.handle().advance(STOP_CHECK_ROWS);
        // Writing cannot be resumed, so a run that is repeated until it ends must be let finish it.
        // A table of lower bounds is written even though the time is up.
        let outlasts_timeout = options.checkpoint.is_some() || writer.has_lower_bounds();
        let ends_writing = |&stop: &Status| {
            options.output.is_some() && (stop != Status::TimedOut || !outlasts_timeout)
        };
        Ok(self.worker.handle().stopped().filter(ends_writing).unwrap_or(Status::Complete))
    }

    fn abandon_table(&self) {
        if let Some(listing) = &self.listing {
            listing.abandon();
            self.warn("the run was stopped before its table was complete, so no file is written");
        }
    }

    pub(super) fn greatest_status(&self, own: Status) -> Result<Status> {
        Ok(self.worker.all_reduce(own, |status, other| *status = other.max(*status))?)
    }
}
