//! Evidence against the first two columns, which are proposed where no titles name the ends.

use std::collections::HashSet;

use super::columns::{ColumnCheck, Finding, ProfiledColumns, ends_after_start};
use crate::graph_io::format::selection::profile::{MAX_ROWS, ValueType};
use crate::graph_io::format::selection::titles;
use crate::graph_io::text::fields::Row;

/// The first that finds something decides.
pub(super) const CHECKS: &[ColumnCheck] = &[
    check_matrix,
    check_two_times,
    check_triple,
    check_first_column,
    check_measure,
    check_synonyms,
    check_other_pairs,
    check_row_key,
];

/// A matrix that is not read as one, for it has a stray column or cell, or lies in typed columns.
fn check_matrix(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    let has_entries = |at: usize| {
        columns.profile(at).is_sparse() || columns.profile(at).value_type == ValueType::Fractions
    };
    let (table, first) = (columns.table, columns.profile(proposed[0]));
    let starts_as_one =
        || has_entries(proposed[1]) && (has_entries(proposed[0]) || first.distinct() == first.rows);
    // Attributes may stand between the names of the rows and the entries.
    let repeats_titles = |at: usize| {
        let titles: HashSet<_> = (0..table.width).filter_map(|at| table.title(at)).collect();
        2 * table.rows.iter().filter(|row| titles.contains(row.field(at))).count()
            > table.rows.len()
    };
    let is_matrix = columns.usable.len() > 5
        && table.rows.len() > 4
        && 2 * columns.usable.iter().filter(|&&at| has_entries(at)).count() > columns.usable.len()
        && (starts_as_one() || proposed.into_iter().any(repeats_titles));
    if is_matrix {
        return Err("most columns hold zeros or fractions, as in a matrix; a matrix is read from text, a sheet or .npy, \
                    with nothing but numbers beside its names. For a list of edges, name the --columns".into());
    }
    Ok(None)
}

/// `2021-03-01 10:00:00 a b`, or a start and an end: both proposed columns say when.
fn check_two_times(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    let are_timed = proposed.into_iter().all(|at| columns.is_timed(at));
    // Large IDs look like Unix times too, but seldom rise from the first column to the second.
    let is_period = proposed.iter().all(|&at| columns.profile(at).has_times())
        && ends_after_start(columns.table, proposed);
    if !are_timed && !is_period {
        return Ok(None);
    }
    let others = columns.candidates_besides(&proposed);
    let mut pairs = columns.pairs_of_ends(&others);
    pairs.retain(|&[at, _]| are_timed || columns.profile(at).distinct() > 5);
    let are_apart = columns.shared(proposed[0], proposed[1]) == 0;
    match (&pairs[..], &others[..]) {
        (&[only], _) if are_timed && are_apart => columns.take(only, proposed[0], "times"),
        (&[first, ..], _) => columns.ask_about(proposed[0], "times", first, proposed),
        ([], &[.., a, b]) if are_timed && are_apart => {
            columns.ask_about(proposed[0], "times", [a, b], proposed)
        }
        ([], _) => Ok(None),
    }
}

/// `weight,a,b`: one proposed column is titled as a measure, and two others share their values.
fn check_measure(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    // If both are, as `n1` and `n2`, the titles mean something else.
    let measure = match proposed.map(|at| columns.is_titled(at, titles::is_measure)) {
        [true, false] => proposed[0],
        [false, true] => proposed[1],
        _ => return Ok(None),
    };
    let likely = columns.pairs_of_ends(&columns.candidates_besides(&[])).first().copied();
    likely.map_or(Ok(None), |likely| columns.ask_about(measure, "weights", likely, proposed))
}

/// `a binds b`: the second column lies between the two ends.
fn check_triple(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    let [first, middle, last] = [0, 1, 2].map(|at| columns.usable[at]);
    let (relations, ends) = (columns.profile(middle), [first, last]);
    let fewest_ends = columns.profile(first).distinct().min(columns.profile(last).distinct());
    if !relations.is_text() {
        // Data sets of knowledge graphs number their relations as they number their entities.
        let is_few = 4 * relations.distinct() <= fewest_ends && columns.is_category(middle);
        // The start of a large table repeats few of its entities.
        let overlap = !columns.table.whole
            && columns.is_candidate(last)
            && columns.profile(last).resembles(columns.profile(first))
            && 20 * columns.shared(first, last) >= fewest_ends;
        let are_ends = overlap || columns.are_ends(first, last);
        return match is_few && !relations.is_grouped() && are_ends {
            true => columns.ask_about(middle, "a few relations", ends, proposed),
            false => Ok(None),
        };
    }
    if 10 * columns.shared(first, middle).max(columns.shared(middle, last)) > relations.distinct() {
        return Ok(None);
    }
    let is_few = relations.rows < 8 || 2 * relations.distinct() <= relations.rows;
    let is_titled = columns.is_titled(middle, titles::is_relation) && columns.is_candidate(last);
    if is_titled || is_few && columns.are_ends(first, last) {
        return columns.take_triple(ends, middle);
    }
    let objects = columns.profile(last);
    let is_like_first =
        objects.value_type == columns.profile(first).value_type && columns.is_candidate(last);
    if is_like_first
        && columns.is_category(middle)
        && 2 * relations.distinct() < objects.distinct()
        && (objects.is_text() || !columns.table.whole && objects.resembles(columns.profile(first)))
    {
        return columns.ask_about(middle, "a few relations", ends, proposed);
    }
    Ok(None)
}

/// `2021-03-01 a b`: the first column says when, or which row, and the next two are the ends.
fn check_first_column(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    let [first, second, third] = [0, 1, 2].map(|at| columns.usable[at]);
    let (profile, next) = (columns.profile(first), [second, third]);
    let is_timed = columns.is_timed(first);
    let content = match () {
        () if is_timed || profile.is_sorted() && profile.has_times() => "times",
        () if profile.value_type == ValueType::Fractions => "fractions",
        () if profile.counts_rows() => "row numbers",
        () if profile.has_times()
            || profile.is_sorted() && profile.distinct() > 2 && profile.rows >= 8 =>
        {
            "times or row numbers"
        }
        () => return Ok(None),
    };
    let is_plain = content != "times or row numbers";
    let is_apart =
        10 * (columns.shared(first, second) + columns.shared(first, third)) <= profile.distinct();
    let are_twins = columns.are_twins(second, third);
    let are_ends = columns.are_ends(second, third);
    if are_ends && (is_timed || is_apart && (is_plain || are_twins)) || are_twins && is_timed {
        return columns.take(next, first, content);
    }
    let are_candidates = columns.is_candidate(second) && columns.is_candidate(third);
    let are_alike = are_candidates
        && !columns.table.whole
        && columns.profile(second).resembles(columns.profile(third));
    // The rows of a weighted path or cycle count up too, but each names another neighbour.
    let is_path = 10 * columns.profile(second).distinct() >= 9 * profile.rows && !is_apart;
    let is_doubtful = is_timed && are_candidates
        || is_apart
            && (are_ends && columns.profile(second).distinct() > 5 || are_alike && is_plain)
        || profile.counts_rows() && (are_ends || are_alike) && !is_path;
    if is_doubtful { columns.ask_about(first, content, next, proposed) } else { Ok(None) }
}

/// `drug,drug name,protein`: the proposed columns go one to one through rows that repeat them, or
/// are mostly equal. As edges, no two would meet.
fn check_synonyms(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    let [first, second] = proposed.map(|at| columns.profile(at));
    let rows = || columns.table.rows.iter().take(MAX_ROWS);
    let follows_from_first = |at: usize| {
        let pairs: HashSet<_> = rows().map(|row| [row.field(proposed[0]), row.field(at)]).collect();
        pairs.len() == first.distinct()
    };
    let equal_rows = rows().filter(|row| row.field(proposed[0]) == row.field(proposed[1])).count();
    let go_one_to_one = || {
        10 * first.distinct() <= 9 * first.rows
            && first.distinct() == second.distinct()
            && columns.shared(proposed[0], proposed[1]) == 0
            && follows_from_first(proposed[1])
    };
    let are_equal = first.is_text() && 2 * equal_rows > first.rows;
    if first.distinct() <= 5 || !are_equal && !go_one_to_one() {
        return Ok(None);
    }
    let could_be_end = |&at: &usize| {
        let other = columns.profile(at);
        other.value_type == first.value_type
            && other.distinct() > 5
            && !other.has_times()
            && !follows_from_first(at)
    };
    let other = columns.candidates_besides(&proposed).into_iter().find(could_be_end);
    other.map_or(Ok(None), |other| {
        columns.ask_about(proposed[1], "a second name", [proposed[0], other], proposed)
    })
}

/// The first two columns have nothing in common, while two others do.
fn check_other_pairs(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    if columns.shared(proposed[0], proposed[1]) > 0 {
        return Ok(None);
    }
    let [from, to] = proposed.map(|at| columns.profile(at));
    let is_likely = |&[a, b]: &[usize; 2]| {
        let fewest = columns.profile(a).distinct().min(columns.profile(b).distinct());
        let is_varied = fewest > 5 && 2 * fewest >= from.distinct().min(to.distinct());
        is_varied
            && (columns.profile(a).is_text()
                || from.value_type != to.value_type && !columns.profile(a).has_times())
    };
    match columns.pairs_of_ends(&columns.candidates_besides(&[])).into_iter().find(is_likely) {
        Some(likely) => columns.ask("the first two columns share no value", likely, proposed),
        None => Ok(None),
    }
}

/// `a_b,a,b` or `100,a,b`: the first column is a key of the rows, made of the next two or numbering
/// names that recur.
fn check_row_key(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    let [key, from, to] = [0, 1, 2].map(|at| columns.usable[at]);
    let (keys, rows) = (columns.profile(key), columns.table.rows);
    let joins_ends = |row: &&Row<'_>| {
        let holds = |at| memchr::memmem::find(row.field(key), row.field(at)).is_some();
        row.field(key).len() > row.field(from).len() + row.field(to).len()
            && holds(from)
            && holds(to)
    };
    let are_names = [from, to].iter().all(|&at| columns.profile(at).is_text());
    let is_key = are_names
        && columns.shared(key, from) == 0
        && match keys.value_type {
            ValueType::Integers => {
                keys.distinct() == keys.rows
                    && columns.shared(from, to) > 1
                    && columns.are_ends(from, to)
            }
            _ => 10 * rows.iter().filter(joins_ends).count() >= 9 * rows.len(),
        };
    if is_key { columns.ask_about(key, "keys of the rows", [from, to], proposed) } else { Ok(None) }
}
