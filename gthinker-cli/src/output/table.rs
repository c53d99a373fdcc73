//! A table with a row for each vertex or edge, and the three places that its rows can go: the
//! result file, the JSON, or the summary, which shows the few rows with the largest numbers.

use std::fmt::{self, Display, Write};

use gthinker_apps::BigCount;
use gthinker_core::graph::Ids;
use gthinker_core::{Reservation, Worker};
use serde_json::value::RawValue;

use super::answer::{Answer, Count};
use super::column::ColumnType;
use super::escape;
use super::listing::{Listing, RowWriter};
use crate::{Error, Result};

/// The rows that the summary shows.
const SUMMARY_ROWS: usize = 10;
/// The columns of each of these rows.
const SUMMARY_COLUMNS: usize = 4;
/// The copies of the JSON that exist at once while the report is put together and printed.
const JSON_COPIES: usize = 4;
/// The memory for the JSON is reserved in steps of this much text.
const JSON_STEP_BYTES: usize = 1 << 16;

/// A number in a table. All of a column are of one kind, except that a count may be huge.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(crate) enum Cell {
    Count(u128),
    /// A count that exceeds `u128`.
    HugeCount(BigCount),
    Real(f64),
}

macro_rules! cell_from_integer {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Cell {
            fn from(count: $integer) -> Self {
                Self::Count(count.into())
            }
        }
    )*};
}
cell_from_integer!(u32, u64, u128);

impl From<&BigCount> for Cell {
    fn from(count: &BigCount) -> Self {
        count.to_u128().map_or_else(|| Self::HugeCount(count.clone()), Self::Count)
    }
}

impl From<f64> for Cell {
    fn from(real: f64) -> Self {
        Self::Real(real)
    }
}

/// As it stands in a file or in JSON.
impl Display for Cell {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(count) => match u64::try_from(*count) {
                Ok(small) => out.write_str(itoa::Buffer::new().format(small)),
                Err(_) => count.fmt(out),
            },
            Self::HugeCount(count) => count.fmt(out),
            Self::Real(real) => write!(out, "{real:?}"),
        }
    }
}

impl Cell {
    fn for_people(&self) -> String {
        match self {
            Self::Real(real) => format!("{real:.6}"),
            count => Count::new(count).to_string(),
        }
    }
}

/// What a command says about its table. The columns of vertices are not among `columns`.
pub(crate) struct Table {
    json_key: &'static str,
    columns: Vec<(String, ColumnType)>,
    /// The label of the summary's line, and the column that it ranks the rows by.
    top: Option<(String, usize)>,
    pub(crate) has_lower_bounds: bool,
}

impl Table {
    /// With `--json` and no `--output`, the rows go under `json_key` in `result`.
    pub(crate) fn new(
        json_key: &'static str,
        columns: impl IntoIterator<Item = (impl Into<String>, ColumnType)>,
    ) -> Self {
        let columns = columns.into_iter().map(|(name, kind)| (name.into(), kind)).collect();
        Self { json_key, columns, top: None, has_lower_bounds: false }
    }

    /// Without `--json` and `--output`, the summary shows the rows that are largest in `column`.
    pub(crate) fn top(self, label: impl Display, column: usize) -> Self {
        Self { top: Some((label.to_string(), column)), ..self }
    }

    /// The numbers of a stopped run are lower bounds. The JSON and the summary then have them, and
    /// a file gets them when it would get a partial listing.
    pub(crate) fn lower_bounds_after_a_stop(self) -> Self {
        Self { has_lower_bounds: true, ..self }
    }
}

/// Takes the rows of a table on worker 0, in their final order.
pub(crate) struct TableWriter<'a> {
    table: &'a Table,
    /// The names of the columns of vertices.
    key_columns: &'a [&'a str],
    ids: &'a Ids,
    rows: u64,
    target: Target<'a>,
}

enum Target<'a> {
    File(RowWriter<'a>),
    Json(JsonRows<'a>),
    /// The largest rows so far, largest first.
    Summary(Vec<(Vec<u32>, Vec<Cell>)>),
}

struct JsonRows<'a> {
    worker: &'a Worker,
    ids_are_numbers: bool,
    text: String,
    memory: Vec<Reservation>,
}

impl<'a> TableWriter<'a> {
    pub(crate) fn new(
        table: &'a Table,
        key_columns: &'a [&'a str],
        ids: &'a Ids,
        listing: Option<&'a Listing>,
        json_memory: Option<&'a Worker>,
    ) -> Result<Self> {
        let target = match (listing, json_memory) {
            (Some(listing), _) => {
                let keys = key_columns.iter().map(|&name| (name, ColumnType::Vertex));
                let values = table.columns.iter().map(|(name, kind)| (name.as_str(), *kind));
                listing.use_ids(ids);
                listing.start_table(&Vec::from_iter(keys.chain(values)))?;
                Target::File(listing.row_writer())
            }
            (None, Some(worker)) => Target::Json(JsonRows {
                worker,
                ids_are_numbers: escape::are_json_numbers(ids),
                text: "[".into(),
                memory: Vec::new(),
            }),
            (None, None) => Target::Summary(Vec::new()),
        };
        Ok(Self { table, key_columns, ids, rows: 0, target })
    }

    pub(crate) fn rows(&self) -> u64 {
        self.rows
    }

    pub(crate) fn has_lower_bounds(&self) -> bool {
        self.table.has_lower_bounds
    }

    /// Returns false if the reader has closed the pipe.
    pub(crate) fn push(&mut self, ranks: &[u32], cells: &[Cell]) -> Result<bool> {
        debug_assert_eq!(cells.len(), self.table.columns.len());
        self.rows += 1;
        let ids = ranks.iter().map(|&rank| self.ids.get(rank));
        match &mut self.target {
            Target::File(writer) => return writer.push(ids, cells),
            Target::Json(json) => {
                let mut before = if self.rows == 1 { "{" } else { ",{" };
                for (name, id) in self.key_columns.iter().zip(ids) {
                    let _ = write!(json.text, "{before}\"{name}\":");
                    escape::json(id, json.ids_are_numbers, &mut json.text);
                    before = ",";
                }
                for ((name, _), cell) in self.table.columns.iter().zip(cells) {
                    json.text.push(',');
                    escape::json_string(name, &mut json.text);
                    let _ = write!(json.text, ":{cell}");
                }
                json.text.push('}');
                json.reserve_memory()?;
            }
            Target::Summary(largest) => {
                let Some((_, by)) = self.table.top else { return Ok(true) };
                let place = largest.partition_point(|(_, held)| held[by] >= cells[by]);
                if place < SUMMARY_ROWS {
                    largest.insert(place, (ranks.to_vec(), cells.to_vec()));
                    largest.truncate(SUMMARY_ROWS);
                }
            }
        }
        Ok(true)
    }

    /// Ends the table, and adds to `answer` what belongs there.
    pub(crate) fn finish(mut self, answer: Answer) -> Result<Answer> {
        match &mut self.target {
            Target::File(writer) => writer.flush().map(|_| answer),
            Target::Json(json) => {
                let rows = RawValue::from_string(std::mem::take(&mut json.text) + "]")?;
                Ok(answer.field(self.table.json_key, rows))
            }
            Target::Summary(largest) => {
                let largest = std::mem::take(largest);
                let Some((label, by)) = &self.table.top else { return Ok(answer) };
                let mut lines: Vec<String> =
                    largest.iter().map(|(ranks, cells)| self.line(ranks, cells, *by)).collect();
                if self.rows > SUMMARY_ROWS as u64 || self.table.columns.len() > SUMMARY_COLUMNS {
                    let row = if self.key_columns.len() == 1 { "vertex" } else { "edge" };
                    lines.push(format!("(--output FILE gives every {row})"));
                }
                Ok(answer.line(label, lines.join("\n")))
            }
        }
    }

    /// The number that a row is ranked `by`, and then a few of the others with their names.
    fn line(&self, ranks: &[u32], cells: &[Cell], by: usize) -> String {
        let mut line = String::new();
        for &rank in ranks {
            line.push_str(if line.is_empty() { "" } else { " " });
            escape::plain(self.ids.get(rank), &mut line);
        }
        let _ = write!(line, ": {}", cells[by].for_people());
        for other in (0..cells.len()).filter(|&other| other != by).take(SUMMARY_COLUMNS - 1) {
            let _ = write!(line, ", {} {}", self.table.columns[other].0, cells[other].for_people());
        }
        line
    }
}

impl JsonRows<'_> {
    fn reserve_memory(&mut self) -> Result<()> {
        while self.memory.len() * JSON_STEP_BYTES < self.text.len() {
            let step =
                self.worker.reserve((JSON_COPIES * JSON_STEP_BYTES) as u64).map_err(|_| {
                    Error::new(
                        "the table does not fit --memory as part of the JSON; give --output FILE",
                    )
                })?;
            self.memory.push(step);
        }
        Ok(())
    }
}
