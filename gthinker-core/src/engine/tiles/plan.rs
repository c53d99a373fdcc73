//! Cuts what a tiled job has left into tiles, and gives them to teams. All workers get the same plan.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::engine::cache::sizes::table_bytes;
use crate::engine::rank_ranges::{RankRanges, cut_by_weight, intersection, stripes};
use crate::{Graph, Worker};

const NO_TILE: u32 = u32::MAX;

/// Each of `seeds` is still to be seeded with its lesser neighbours among `columns`. Checkpoints
/// store this form, so it never changes.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::engine) struct Tile {
    pub(in crate::engine) columns: RankRanges,
    pub(in crate::engine) seeds: RankRanges,
}

pub(in crate::engine) struct TilePlan {
    /// The columns of every team's tiles, by the number of the tile.
    pub(in crate::engine) columns: Vec<RankRanges>,
    /// For each round, the number of this worker's tile and its share of the seeds. It may be
    /// shorter than `rounds`.
    pub(in crate::engine) own: Vec<(usize, RankRanges)>,
    pub(in crate::engine) rounds: usize,
    pub(super) teams: usize,
    /// The members of this worker's team.
    pub(super) team: Range<usize>,
    /// Ranks that differ only in so many low bits are columns of one tile, and have one owner.
    pub(super) shift: u32,
    tile_of_block: Vec<u32>,
}

/// The lesser neighbours that one tile's seeds see.
#[derive(Clone, Copy)]
pub(in crate::engine) struct ColumnSet<'a> {
    ranges: &'a [Range<u32>],
    tile: u32,
    shift: u32,
    tile_of_block: &'a [u32],
}

impl ColumnSet<'_> {
    /// The positions in an ascending list from its first column to its last.
    #[inline]
    pub(in crate::engine) fn span_in(&self, list: &[u32]) -> Range<usize> {
        let (Some(first), Some(last)) = (self.ranges.first(), self.ranges.last()) else {
            return 0..0;
        };
        if self.ranges.len() > 1 {
            return 0..list.len();
        }
        list.partition_point(|&rank| rank < first.start)
            ..list.partition_point(|&rank| rank < last.end)
    }

    #[inline]
    pub(in crate::engine) fn contains(&self, rank: u32) -> bool {
        self.tile_of_block[(rank >> self.shift) as usize] == self.tile
    }

    pub(in crate::engine) fn is_all(&self, vertices: u32) -> bool {
        self.ranges.first() == Some(&(0..vertices))
    }
}

impl TilePlan {
    /// The plan for a graph in memory, whose trimmed lists take `bytes` in all. Each worker has
    /// `capacity` for the lists of its team.
    pub(in crate::engine) fn for_teams<V, E>(
        worker: &Worker,
        graph: &Graph<V, E>,
        left: &[Tile],
        bytes: u64,
        capacity: u64,
    ) -> Self {
        let (workers, vertices) = (worker.workers(), graph.vertex_count());
        let shift = graph.partition().block_shift();
        let teams = team_count(workers, bytes, 4 * graph.edge_count(), capacity);
        let tiles_of = |team: usize| {
            let members = team * workers / teams..(team + 1) * workers / teams;
            let owned = stripes(vertices, shift, workers, members.clone());
            let cut = |tile: &Tile| Tile {
                columns: intersection(&tile.columns, &owned),
                seeds: tile.seeds.clone(),
            };
            (members, left.iter().map(cut).collect())
        };
        Self::new(worker, graph, (0..teams).map(tiles_of))
    }

    /// The plan for an out-of-core graph: as few passes as have at most `capacity` of columns each.
    pub(in crate::engine) fn for_passes<V, E>(
        worker: &Worker,
        graph: &Graph<V, E>,
        left: &[Tile],
        length: impl Fn(u32) -> u32,
        capacity: u64,
    ) -> Self {
        let shift = graph.partition().block_shift();
        let bytes = |rank| table_bytes(graph, length(rank));
        let passes = Vec::from_iter(left.iter().flat_map(|Tile { columns, seeds }| {
            let parts = cut_by_weight(columns, shift, capacity, bytes);
            parts.into_iter().map(|columns| Tile { columns, seeds: seeds.clone() })
        }));
        Self::new(worker, graph, [(0..1, passes)])
    }

    fn new<V, E>(
        worker: &Worker,
        graph: &Graph<V, E>,
        teams: impl IntoIterator<Item = (Range<usize>, Vec<Tile>)>,
    ) -> Self {
        let (vertices, block_shift) = (graph.vertex_count(), graph.partition().block_shift());
        let (mut columns, mut own, mut rounds, mut own_team) = (Vec::new(), Vec::new(), 1, 0..0);
        let mut team_count = 0;
        for (team, tiles) in teams {
            team_count += 1;
            let is_own = team.contains(&worker.index());
            let mut count = 0;
            for tile in tiles {
                // A seed at or below the first column has no lesser neighbour among the columns.
                let Some(first) = tile.columns.first() else { continue };
                let seeds = intersection(&tile.seeds, &[first.start + 1..vertices; 1]);
                if seeds.is_empty() {
                    continue;
                }
                if is_own {
                    // If the team's size divides the cluster's, this share has all own vertices.
                    let phase = worker.index() % team.len();
                    let share = stripes(vertices, block_shift, team.len(), phase..phase + 1);
                    own.push((columns.len(), intersection(&seeds, &share)));
                }
                columns.push(tile.columns);
                count += 1;
            }
            rounds = rounds.max(count);
            own_team = if is_own { team } else { own_team };
        }
        let bounds =
            columns.iter().flatten().flat_map(|range: &Range<u32>| [range.start, range.end]);
        let inner = bounds.filter(|&bound| bound < vertices).map(u32::trailing_zeros);
        let shift = inner.fold(block_shift, u32::min);
        let mut tile_of_block = vec![NO_TILE; (vertices >> shift) as usize + 1];
        for (number, ranges) in (0..).zip(&columns) {
            for range in ranges {
                tile_of_block
                    [(range.start >> shift) as usize..=((range.end - 1) >> shift) as usize]
                    .fill(number);
            }
        }
        Self { columns, own, rounds, teams: team_count, team: own_team, shift, tile_of_block }
    }

    pub(in crate::engine) fn column_set(&self, tile: usize) -> Option<ColumnSet<'_>> {
        let (shift, tile_of_block) = (self.shift, &*self.tile_of_block);
        Some(ColumnSet { ranges: self.columns.get(tile)?, tile: tile as u32, shift, tile_of_block })
    }
}

/// The number of teams with which a worker receives the fewest bytes, among those whose columns fit
/// `capacity`. The trimmed lists take `trimmed` bytes in all, and the lesser neighbours `lesser`.
fn team_count(workers: usize, trimmed: u64, lesser: u64, capacity: u64) -> usize {
    let fits = |&teams: &usize| {
        (workers.div_ceil(teams) as u64 - 1) * trimmed.div_ceil(workers as u64) <= capacity
    };
    let received = |teams: usize| {
        let (size, own) = (workers as f64 / teams as f64, 1.0 / workers as f64);
        let remote_seeds =
            if workers.is_multiple_of(teams) { 1.0 / size - own } else { (1.0 - own) / size };
        (size - 1.0) * own * trimmed as f64
            + remote_seeds * (trimmed as f64 + lesser as f64 / teams as f64)
    };
    let best =
        (1..=workers).filter(fits).min_by(|&one, &other| received(one).total_cmp(&received(other)));
    best.unwrap_or(workers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn teams_are_near_the_square_root_and_shrink_with_the_cache() {
        let teams = |workers, capacity| team_count(workers, 6400, 5000, capacity);
        assert_eq!([1, 2, 16, 64].map(|workers| teams(workers, u64::MAX)), [1, 1, 4, 8]);
        assert_eq!([0, 400, 1200].map(|capacity| teams(16, capacity)), [16, 8, 4]);
    }
}
