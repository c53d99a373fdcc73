//! Finding a table's header, and the titles above it.
//!
//! No mark tells a header from an edge between two names. So the tests run from the surest on: the
//! row has a column that the user named; it has titles that headers have; it has words where the
//! rows below have numbers. A row whose names recur as IDs is data. One that nothing speaks for is
//! data too, with a warning.

use std::collections::HashSet;

use super::most_common;
use crate::graph_io::format::selection::titles;
use crate::graph_io::text::fields::{Row, filled_width};

use crate::graph_io::format::Notes;
use crate::graph_io::format::options::Column;
use crate::graph_io::text::ids::{Spelling, is_date_or_time, is_number};
use crate::graph_io::text::lines::trim;

/// The most rows above the data.
pub(super) const MAX_TITLES: usize = 16;

/// What the user said of the header.
pub(super) struct Hints<'a> {
    pub(super) header: Option<bool>,
    pub(super) columns: Vec<&'a Column>,
    /// The number of columns that hold IDs.
    pub(super) ids: usize,
}

impl Hints<'_> {
    /// The options that say that there is a header, and that there is none.
    pub(super) fn options(&self) -> [&'static str; 2] {
        if self.ids == 1 {
            ["--label-header", "--no-label-header"]
        } else {
            ["--header", "--no-header"]
        }
    }
}

/// The number of rows above the data. The last of them is the header.
pub(super) fn find(rows: &[Row<'_>], hints: &Hints<'_>, notes: &mut Notes) -> usize {
    if rows.is_empty() || hints.header == Some(false) {
        return 0;
    }
    let top = &rows[..rows.len().min(MAX_TITLES)];
    let asked = |row: &Row<'_>| {
        hints.columns.iter().any(|column| column.position_among(&row.fields).is_some())
    };
    if let Some(at) = top.iter().position(asked) {
        return at + 1;
    }
    if hints.ids == 2 && numbers_columns(rows) {
        return 1;
    }
    let width = most_common(rows.iter().map(|row| filled_width(&row.fields))).0;
    let recurring = |at: usize| recurring(rows, at, hints.ids);
    let titles = |end: usize| {
        (0..end).all(|at| filled_width(&rows[at].fields) != width || recurring(at) == 0)
            && (0..end).filter(|&at| filled_width(&rows[at].fields) == width).count() < 2
            && !rows[..end]
                .iter()
                .any(|row| row.fields.len() > 1 && row.fields.iter().all(|field| is_number(field)))
    };
    let named = |&at: &usize| titles::names_columns(&rows[at].fields) && recurring(at) < 2;
    let above = words_above_numbers(rows, hints.ids);
    if let Some(at) = (0..top.len()).find(named).filter(|&at| titles(at)) {
        // Notes may follow it, of another width than the table. A row of units has empty cells.
        let is_note = |row: &Row<'_>| {
            row.fields.len() != width && row.fields.iter().all(|field| !field.is_empty())
        };
        let are_notes = (at + 1..above).all(|at| is_note(&rows[at]));
        return if are_notes { above.max(at + 1) } else { at + 1 };
    }
    let is_data = |at: usize| {
        filled_width(&rows[at].fields) == width
            && recurring(at) > 0
            && !rows[at].field(0).is_empty()
    };
    if above > 0 && !(0..above).any(is_data) {
        return above;
    }
    let first = top.iter().position(|row| filled_width(&row.fields) >= width).unwrap_or(0);
    let fields = &rows[first].fields;
    if hints.header == Some(true) {
        // Below a title, a row whose names recur is data, and the title is the row to skip.
        let is_data = self::recurring(rows, first, 2 * hints.ids - 1) >= hints.ids;
        return if first > 0 && is_data { first } else { first + 1 };
    }
    if rows[first].leading(hints.ids).all(is_number) || recurring(first) > 0 {
        return 0;
    }
    let label_recurs = hints.ids == 1
        && rows[first + 1..]
            .iter()
            .any(|row| row.field(1) == rows[first].field(1) && row.fields != *fields);
    if label_recurs {
        return 0;
    }
    if fields.iter().any(|field| titles::is_known(field)) {
        return first + 1;
    }
    let describes_ids =
        |row: &Row<'_>| row.leading(2).filter(|it| titles::describes_ids(it)).count();
    let below = &rows[first + 1..rows.len().min(first + 64)];
    if describes_ids(&rows[first]) == 2
        && !below.is_empty()
        && below.iter().all(|row| describes_ids(row) < 2)
    {
        return first + 1;
    }
    let counted_on = |name: &[u8]| {
        let stem = &name[..name.len().saturating_sub(1)];
        !stem.is_empty() && rows[first + 1..].iter().any(|row| row.field(0).starts_with(stem))
    };
    let are_twins = titles::are_twin_phrases(rows[first].field(0), rows[first].field(1));
    let ends = titles::named_ends(fields).or(are_twins.then_some([0, 1]));
    if rows.len() > first + 1 && ends.is_some_and(|[from, _]| !counted_on(rows[first].field(from)))
    {
        return first + 1;
    }
    // In a triple, the third field is a vertex too.
    if first == 0 && rows.len() > 1 && self::recurring(rows, 0, 2 * hints.ids - 1) == 0 {
        let [yes, no] = hints.options();
        notes.warn(format!(
            "the first row, {}, is read as data, though its names do not recur ({yes} skips it, \
             {no} confirms it)",
            crate::graph_io::text::excerpt(&fields.join(&b' '))
        ));
    }
    0
}

/// Whether the first row is `0,1`, which pandas writes for unnamed columns, and cannot be data:
/// some column has no plain integer below it.
fn numbers_columns(rows: &[Row<'_>]) -> bool {
    let (first, below) = (&rows[0].fields, &rows[1..]);
    let is_integer = |field: &[u8]| matches!(Spelling::of(field), Spelling::Integer(_));
    let has_none = |at: usize| {
        (at < 2 || below.len() >= 8) && !below.iter().any(|row| is_integer(row.field(at)))
    };
    first.len() > 1
        && !below.is_empty()
        && first.iter().enumerate().all(|(at, field)| **field == *at.to_string().as_bytes())
        && (0..first.len().min(64)).any(has_none)
        && !below.iter().any(|row| {
            row.leading(2).any(|id| id == b"0" || id == b"1") && !row.leading(2).all(is_number)
        })
}

/// How many of a row's first `ids` fields are IDs in other rows.
fn recurring(rows: &[Row<'_>], at: usize, ids: usize) -> usize {
    let own: HashSet<_> = rows[at].leading(ids).collect();
    let others = || rows.iter().filter(|row| row.fields != rows[at].fields);
    // The sample of a folder holds the next parts' headers, whose columns may be in another order.
    let has = |row: &Row<'_>, id: &[u8]| {
        row.leading(ids).any(|other| other == id) && !titles::names_columns(&row.fields)
    };
    let recurs = |id: &&[u8]| others().any(|row| has(row, id));
    own.into_iter().filter(recurs).count()
}

/// The leading rows that have words in columns which hold numbers or dates further down.
fn words_above_numbers(rows: &[Row<'_>], ids: usize) -> usize {
    let lower = &rows[(rows.len() / 2).min(MAX_TITLES)..];
    let lower = &lower[..lower.len().min(200)];
    let width = lower.iter().map(|row| row.fields.len()).max().unwrap_or(0).min(64);
    let is_numeric = |field| is_number(field) || is_date_or_time(field);
    let numbers = |column| lower.iter().filter(|row| is_numeric(row.field(column))).count();
    let mut numeric: Vec<_> = (0..width).filter(|&at| 3 * numbers(at) >= 2 * lower.len()).collect();
    if numeric.is_empty() {
        // A short table may have more rows above it than in it.
        let last = &rows[rows.len() - 1];
        let short = rows.len() <= MAX_TITLES && (0..ids).all(|at| is_number(last.field(at)));
        numeric.extend((0..ids).filter(|_| short));
    }
    let has_word = |row: &Row<'_>| {
        let word = |&at: &usize| {
            let field = trim(row.field(at));
            Spelling::of(field) == Spelling::Word && !is_date_or_time(field)
        };
        // pandas leaves its index unnamed, and numbers the other columns.
        let index =
            row.field(0).is_empty() && rows.get(1).is_some_and(|next| next.field(0) == b"0");
        let has_ids = (0..ids).all(|at| is_number(row.field(at)));
        numeric.iter().any(word) && !has_ids || index && row.at == rows[0].at
    };
    let above = rows.iter().take_while(|row| has_word(row)).count();
    if above < rows.len() && above <= MAX_TITLES { above } else { 0 }
}
