//! What the checks ask of a table's columns, and the findings that they can give.

use std::cell::OnceCell;

use crate::graph_io::format::selection::profile::{Profile, ValueType};
use crate::graph_io::format::selection::{Preview, titles};

/// The ID columns are looked for among so many, since every pair of them may be compared.
const MAX_CANDIDATES: usize = 32;

/// Other ID columns than the proposed ones.
pub(in crate::graph_io::format::selection) struct Correction {
    pub(in crate::graph_io::format::selection) ends: [usize; 2],
    /// The column between a subject and an object, which labels the edges.
    pub(in crate::graph_io::format::selection) relation: Option<usize>,
    pub(in crate::graph_io::format::selection) reason: String,
}

/// Nothing if the proposal stands, and an error if the user must choose.
pub(super) type Finding = Result<Option<Correction>, String>;

pub(super) struct ProfiledColumns<'a> {
    pub(super) table: &'a Preview<'a>,
    pub(super) usable: &'a [usize],
    profiles: Vec<OnceCell<Profile<'a>>>,
}

/// Looks for one kind of evidence against the proposed columns.
pub(super) type ColumnCheck = fn(&ProfiledColumns<'_>, [usize; 2]) -> Finding;

impl<'a> ProfiledColumns<'a> {
    pub(super) fn new(table: &'a Preview<'a>, usable: &'a [usize]) -> Self {
        let usable = &usable[..usable.len().min(MAX_CANDIDATES)];
        let profiles = std::iter::repeat_with(OnceCell::new).take(table.width).collect();
        Self { table, usable, profiles }
    }

    pub(super) fn profile(&self, column: usize) -> &Profile<'a> {
        self.profiles[column].get_or_init(|| Profile::of(self.table.rows, column))
    }

    pub(super) fn is_titled(&self, column: usize, test: fn(&[u8]) -> bool) -> bool {
        self.table.title(column).is_some_and(test)
    }

    /// Whether a column holds dates, or has the title of a time.
    pub(super) fn is_timed(&self, column: usize) -> bool {
        self.profile(column).value_type == ValueType::Dates
            || self.is_titled(column, titles::is_time)
    }

    pub(super) fn is_candidate(&self, column: usize) -> bool {
        let profile = self.profile(column);
        profile.could_be_ids()
            && !self.is_titled(column, titles::is_measure)
            && !self.is_titled(column, titles::is_time)
    }

    pub(super) fn candidates_besides(&self, taken: &[usize]) -> Vec<usize> {
        self.usable
            .iter()
            .copied()
            .filter(|at| !taken.contains(at) && self.is_candidate(*at))
            .collect()
    }

    pub(super) fn shared(&self, a: usize, b: usize) -> usize {
        self.profile(a).shared(self.profile(b))
    }

    pub(super) fn are_ends(&self, a: usize, b: usize) -> bool {
        self.is_candidate(a)
            && self.is_candidate(b)
            && self.profile(a).shares_vertices(self.profile(b), self.table.whole)
    }

    pub(super) fn are_twins(&self, a: usize, b: usize) -> bool {
        self.table.title(a).zip(self.table.title(b)).is_some_and(|(a, b)| titles::are_twins(a, b))
    }

    pub(super) fn pairs_of_ends(&self, candidates: &[usize]) -> Vec<[usize; 2]> {
        let later = |(at, &a): (usize, &usize)| candidates[at + 1..].iter().map(move |&b| [a, b]);
        candidates
            .iter()
            .enumerate()
            .flat_map(later)
            .filter(|&[a, b]| self.are_ends(a, b))
            .collect()
    }

    /// Whether a column has so few values that they are categories, in all of the table.
    pub(super) fn is_category(&self, column: usize) -> bool {
        let profile = self.profile(column);
        3 * profile.distinct() <= profile.rows
            && (self.table.whole || !profile.is_grouped() || profile.distinct() == 1)
    }

    pub(super) fn take(&self, ends: [usize; 2], column: usize, content: &str) -> Finding {
        let reason = format!("column {} holds {content}", self.table.describe(column));
        Ok(Some(Correction { ends, relation: None, reason }))
    }

    pub(super) fn take_triple(&self, ends: [usize; 2], relation: usize) -> Finding {
        let reason = format!(
            "column {} holds a relation, which labels the edges",
            self.table.describe(relation)
        );
        Ok(Some(Correction { ends, relation: Some(relation), reason }))
    }

    pub(super) fn ask(&self, doubt: &str, likely: [usize; 2], proposed: [usize; 2]) -> Finding {
        let [[a, b], [c, d]] = [likely, proposed].map(|ends| ends.map(|at| at + 1));
        let [first, second] = likely.map(|at| self.table.describe(at));
        Err(format!(
            "{doubt}, and columns {first} and {second} look like the vertices; choose with \
             --columns {a},{b} or --columns {c},{d}"
        ))
    }

    pub(super) fn ask_about(
        &self,
        column: usize,
        content: &str,
        likely: [usize; 2],
        proposed: [usize; 2],
    ) -> Finding {
        self.ask(
            &format!("column {} seems to hold {content}", self.table.describe(column)),
            likely,
            proposed,
        )
    }
}

/// Whether nine in ten rows have an `end` that is open, or not before their `start`.
pub(super) fn ends_after_start(table: &Preview<'_>, [start, end]: [usize; 2]) -> bool {
    let rows = table.rows.iter();
    let ordered =
        rows.filter(|row| row.field(end).is_empty() || row.field(start) <= row.field(end));
    10 * ordered.count() >= 9 * table.rows.len()
}
