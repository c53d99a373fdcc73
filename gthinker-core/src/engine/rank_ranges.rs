//! Sets of ranks, held as ascending ranges that do not overlap.

use std::ops::Range;

pub(super) type RankRanges = Vec<Range<u32>>;

/// Sorts ranges that do not overlap, drops the empty ones, and joins those that touch.
pub(super) fn join(mut ranges: RankRanges) -> RankRanges {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, last| (last.end == next.start).then(|| last.end = next.end).is_some());
    ranges
}

pub(super) fn intersection(mut one: &[Range<u32>], mut other: &[Range<u32>]) -> RankRanges {
    let mut common = Vec::new();
    while let ([first, ..], [second, ..]) = (one, other) {
        let overlap = first.start.max(second.start)..first.end.min(second.end);
        common.extend(Some(overlap).filter(|overlap| !overlap.is_empty()));
        if first.end < second.end { one = &one[1..] } else { other = &other[1..] }
    }
    common
}

/// The blocks of `1 << shift` ranks whose number modulo `period` is among `phases`.
pub(super) fn stripes(
    vertices: u32,
    shift: u32,
    period: usize,
    phases: Range<usize>,
) -> RankRanges {
    let rank = |block: usize| (block << shift).min(vertices as usize) as u32;
    let periods = (0..=(vertices >> shift) as usize).step_by(period);
    join(periods.map(|first| rank(first + phases.start)..rank(first + phases.end)).collect())
}

/// Cuts ranges between blocks of `1 << shift` ranks, into as few parts as have at most `capacity`
/// each. A heavier block is a part of its own.
pub(super) fn cut_by_weight(
    ranges: &[Range<u32>],
    shift: u32,
    capacity: u64,
    weight: impl Fn(u32) -> u64,
) -> Vec<RankRanges> {
    let (mut parts, mut held) = (Vec::<RankRanges>::new(), 0);
    for mut rest in ranges.iter().cloned() {
        while !rest.is_empty() {
            let block_end = (rest.start | ((1 << shift) - 1)).saturating_add(1);
            let block = rest.start..rest.end.min(block_end);
            let added: u64 = block.clone().map(&weight).sum();
            (rest.start, held) = (block.end, held + added);
            match parts.last_mut() {
                Some(part) if held <= capacity => part.push(block),
                _ => {
                    parts.push(vec![block]);
                    held = added;
                }
            }
        }
    }
    parts.into_iter().map(join).collect()
}

/// Whether ranges from outside, in any order, are ranks of the graph and do not overlap.
pub(super) fn are_disjoint<'a>(
    ranges: impl IntoIterator<Item = &'a Range<u32>>,
    vertices: u32,
) -> bool {
    let mut bounds: Vec<[u32; 2]> =
        ranges.into_iter().map(|range| [range.start, range.end]).collect();
    bounds.sort_unstable();
    bounds.into_iter().flatten().chain([vertices]).is_sorted()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_end_between_blocks_and_only_a_single_block_exceeds_the_capacity() {
        let weight = |rank| if rank == 17 { 100 } else { 1 };
        let parts = cut_by_weight(&[2..6, 8..22, 30..33], 2, 8, weight);
        let expected: [&[_]; _] = [&[2..6, 8..12], &[12..16; 1], &[16..20; 1], &[20..22, 30..33]];
        assert_eq!(parts, expected);
    }
}
