//! Holding two proposed ID columns against the table's values.
//!
//! Titles and positions are right for most tables, so a proposal stands unless the values speak
//! against it: one of its columns holds times, row numbers, categories or a relation, while other
//! columns share their values as the two ends of a graph do. If one other reading fits, it is
//! taken. If several do, or the evidence is thin, the table is refused. Two columns that merely
//! share nothing are no reason for doubt, for that is a bipartite graph.

mod columns;
mod leading;
mod named;

pub(super) use named::is_lone_period;

use super::Preview;
use columns::{Finding, ProfiledColumns};

/// `named` says that titles such as `source` and `target` made the proposal.
pub(super) fn check(
    table: &Preview<'_>,
    usable: &[usize],
    proposed: [usize; 2],
    named: bool,
) -> Finding {
    if usable.len() < 3 || table.rows.len() < 2 || proposed.iter().any(|&at| at >= table.width) {
        return Ok(None);
    }
    let columns = ProfiledColumns::new(table, usable);
    let checks = if named { named::CHECKS } else { leading::CHECKS };
    checks.iter().find_map(|check| check(&columns, proposed).transpose()).transpose()
}
