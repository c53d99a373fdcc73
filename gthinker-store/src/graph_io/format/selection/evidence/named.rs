//! Evidence against two columns that their titles propose, such as `source` and `target`.

use super::columns::{ColumnCheck, Finding, ProfiledColumns, ends_after_start};
use crate::graph_io::format::selection::profile::{MAX_ROWS, Profile, ValueType};
use crate::graph_io::format::selection::{Preview, titles};

/// The first that finds something decides.
pub(super) const CHECKS: &[ColumnCheck] =
    &[check_period, check_category, check_gaps, check_named_triple];

/// `person,partner,from,to`: the titles of an edge's ends also suit a period of time.
fn check_period(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    let is_time = |at| columns.profile(at).has_years() || columns.profile(at).has_times();
    if !columns.is_titled(proposed[0], titles::opens_period)
        || columns.profile(proposed[0]).is_text()
    {
        return Ok(None);
    }
    if !is_time(proposed[0]) {
        // Positions or ages, if names come before them.
        let mut earlier = columns.candidates_besides(&proposed);
        earlier.retain(|&at| {
            at < proposed[0] && columns.profile(at).is_text() && columns.profile(at).distinct() > 8
        });
        let likely = columns.pairs_of_ends(&earlier).first().copied();
        return likely.map_or(Ok(None), |likely| {
            columns.ask_about(proposed[0], "the start of a range", likely, proposed)
        });
    }
    let is_open = columns.profile(proposed[1]).value_type == ValueType::Empty;
    let is_ordered = ends_after_start(columns.table, proposed);
    let are_dates = columns.profile(proposed[0]).value_type == ValueType::Dates;
    let others = columns.candidates_besides(&proposed);
    if !(is_open || is_time(proposed[1]) || are_dates) || others.len() < 2 {
        return Ok(None);
    }
    match columns.pairs_of_ends(&others)[..] {
        [only] if is_ordered || are_dates => columns.take(only, proposed[0], "times"),
        [first, ..] => columns.ask_about(proposed[0], "times", first, proposed),
        [] if is_ordered || are_dates => {
            columns.ask_about(proposed[0], "times", [others[0], others[1]], proposed)
        }
        [] => Ok(None),
    }
}

/// `partner,from,to`: the `ends` look like a period of what an earlier column names. One column of
/// names makes no edges, so there is no other reading to offer.
pub(in crate::graph_io::format::selection) fn is_lone_period(
    table: &Preview<'_>,
    usable: &[usize],
    ends: [usize; 2],
) -> bool {
    let is_time = |&at: &usize| {
        let profile = Profile::of(table.rows, at);
        profile.has_years() || profile.has_times()
    };
    let has_names = |&at: &usize| {
        at < ends[0]
            && !table.title(at).is_some_and(|it| titles::is_measure(it) || titles::numbers_rows(it))
            && Profile::of(table.rows, at).could_be_ids()
    };
    table.title(ends[0]).is_some_and(titles::opens_period)
        && ends.iter().all(is_time)
        && ends_after_start(table, ends)
        && usable.iter().any(has_names)
}

/// `tf,target,source`: a `source` with a few values says where a row comes from.
fn check_category(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    const MAX_CATEGORIES: usize = 32;
    for side in [0, 1] {
        let (suspect, other) = (proposed[side], proposed[1 - side]);
        let profile = columns.profile(suspect);
        let is_out_of_order = side == 0 && suspect > other;
        let is_few = profile.distinct() <= MAX_CATEGORIES
            && (columns.is_category(suspect)
                || is_out_of_order && 3 * profile.distinct() <= profile.rows);
        if !profile.is_text() || !is_few || columns.shared(suspect, other) > 0 {
            continue;
        }
        let mut others = columns.candidates_besides(&proposed);
        others.retain(|&at| columns.profile(at).distinct() > profile.distinct());
        let with = |at| if side == 0 { [at, other] } else { [other, at] };
        let partners: Vec<_> =
            others.iter().copied().filter(|&at| columns.are_ends(at, other)).collect();
        let earlier = others.iter().rfind(|&&at| at < other && is_out_of_order);
        match (&partners[..], earlier) {
            (&[only], _) if columns.profile(only).is_text() || is_out_of_order => {
                return columns.take(with(only), suspect, "a few categories");
            }
            (&[at, ..], _) | ([], Some(&at)) => {
                return columns.ask_about(suspect, "a few categories", with(at), proposed);
            }
            ([], None) => {}
        }
    }
    Ok(None)
}

/// `partner_a,partner_b,gene_a,gene_b`: the proposed columns are often empty, and a like pair never.
fn check_gaps(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    let rows = columns.table.rows.len().min(MAX_ROWS);
    let Some(sparse) = proposed.into_iter().find(|&at| 10 * columns.profile(at).rows < 9 * rows)
    else {
        return Ok(None);
    };
    let is_likely = |&[a, b]: &[usize; 2]| {
        columns.are_twins(a, b) && columns.profile(a).rows.min(columns.profile(b).rows) == rows
    };
    let others = columns.candidates_besides(&proposed);
    let likely = others.array_windows().copied().find(is_likely);
    likely.map_or(Ok(None), |likely| {
        let doubt = format!("column {} is often empty", columns.table.describe(sparse));
        columns.ask(&doubt, likely, proposed)
    })
}

/// `subject,predicate,object`: the ends are right, and the title between them names a relation.
fn check_named_triple(columns: &ProfiledColumns<'_>, proposed: [usize; 2]) -> Finding {
    let relation = columns.usable.iter().find(|&&at| columns.is_titled(at, titles::is_relation));
    relation
        .filter(|_| columns.usable.len() == 3)
        .map_or(Ok(None), |&at| columns.take_triple(proposed, at))
}
