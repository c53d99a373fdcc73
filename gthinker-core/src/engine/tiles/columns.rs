//! The trimmed lists of a tile's columns, fetched in bulk and found by arithmetic.

use std::ops::Range;

use rayon::prelude::*;

use super::plan::TilePlan;
use crate::engine::cache::sizes;
use crate::engine::rank_ranges::{RankRanges, cut_by_weight, intersection};
use crate::engine::trimmed::TrimmedTable;
use crate::engine::wire::lists::{self, ListDecoder};
use crate::engine::wire::{malformed, pull};
use crate::graph::lists::Lists;
use crate::graph::{Attribute, DiskLists, OwnedLists, View};
use crate::task::address::ListPosition;
use crate::{Graph, Result, Status, Worker, codec};

/// The size of one table: a few huge pages, and a second or so on a slow link, which is how long a
/// stop waits. It shrinks with the capacity, since some tables are held twice for a moment.
const MAX_TABLE_BYTES: u64 = 8 << 20;
/// What one read from a disk takes; it stays in the second-level cache.
const READ_BYTES: u64 = 256 << 10;

/// The tables of a frontier in a tile: the local one, the running block's, then the fetched ones.
pub(in crate::engine) const BLOCK_TABLE: u32 = 1;
const FIRST_FETCHED_TABLE: u32 = 2;
pub(in crate::engine) const NO_TABLE: u32 = u32::MAX;

pub(in crate::engine) struct ColumnTables<V, E> {
    vertices: u32,
    shift: u32,
    /// Where each block of `1 << shift` ranks starts, or [`NO_TABLE`].
    blocks: Vec<ListPosition>,
    fetched: Vec<Lists<V, E>>,
}

impl<V: Attribute, E: Attribute> ColumnTables<V, E> {
    /// Fetches the columns of this worker's tile in a round. It is a collective operation. A stop on
    /// any worker ends it early on all, and leaves them stopped.
    pub(in crate::engine) fn load(
        worker: &Worker,
        trimmed: &TrimmedTable<'_, V, E>,
        plan: &TilePlan,
        round: usize,
        capacity: u64,
    ) -> Result<Self> {
        let graph = trimmed.graph;
        let none = ListPosition { table: NO_TABLE, index: 0 };
        let blocks = vec![none; (graph.vertex_count() >> plan.shift) as usize + 1];
        let mut tables =
            Self { vertices: graph.vertex_count(), shift: plan.shift, blocks, fetched: Vec::new() };
        let columns = plan.own.get(round).map_or(&[][..], |&(tile, _)| &plan.columns[tile]);
        let in_flight = 16 * plan.team.len().max(worker.threads()) as u64;
        let table_bytes = MAX_TABLE_BYTES.min(capacity / in_flight);
        match graph.disk() {
            Some(disk) => tables.read(worker, trimmed, disk, columns, table_bytes)?,
            None => {
                let own: RankRanges = graph.partition().blocks().collect();
                tables.place(&own, 0);
                if plan.teams < worker.workers() {
                    let shared =
                        if plan.team.len() > 1 { intersection(columns, &own) } else { Vec::new() };
                    tables.exchange(worker, trimmed, plan.team.clone(), &shared, table_bytes)?;
                }
            }
        }
        let bytes = tables.fetched.iter().map(Lists::bytes).sum();
        let peak = &mut worker.stats.lock().peak_cache_bytes;
        *peak = (*peak).max(bytes);
        Ok(tables)
    }

    /// Notes that the vertices of `ranks` lie end to end in a table.
    fn place(&mut self, ranks: &[Range<u32>], table: u32) {
        let mut index = 0;
        for range in ranks {
            for first in range.clone().step_by(1 << self.shift) {
                let index = index + (first - range.start);
                self.blocks[(first >> self.shift) as usize] = ListPosition { table, index };
            }
            index += range.len() as u32;
        }
    }

    fn add(&mut self, ranks: &[Range<u32>], lists: Lists<V, E>) {
        self.place(ranks, FIRST_FETCHED_TABLE + self.fetched.len() as u32);
        self.fetched.push(lists);
    }

    fn read(
        &mut self,
        worker: &Worker,
        trimmed: &TrimmedTable<'_, V, E>,
        disk: &DiskLists,
        columns: &[Range<u32>],
        table_bytes: u64,
    ) -> Result<()> {
        let (graph, index) = (trimmed.graph, disk.index());
        let bytes = |rank| sizes::table_bytes(graph, index.length(rank, trimmed.greater_only()));
        let parts = cut_by_weight(columns, self.shift, table_bytes, bytes);
        let read = |(whole, table): &mut (OwnedLists<V, E>, OwnedLists<V, E>),
                    part: &RankRanges| {
            table.clear();
            for mut rest in part.iter().cloned() {
                while !rest.is_empty() {
                    let run = index.run_within(rest.clone(), READ_BYTES, false);
                    graph.read_run(disk, run.clone(), whole)?;
                    rest.start = run.end;
                    (0..)
                        .zip(run)
                        .for_each(|(at, rank)| trimmed.push_trimmed(whole.view(), at, rank, table));
                }
            }
            table.mapped_copy()
        };
        for wave in parts.chunks(16 * worker.threads()) {
            if worker.handle().stopped().is_some() {
                break;
            }
            let tables =
                || wave.par_iter().with_min_len(4).map_init(Default::default, read).collect();
            let tables: Result<Vec<_>> = worker.in_parallel(tables);
            wave.iter().zip(tables?).for_each(|(part, lists)| self.add(part, lists));
        }
        Ok(())
    }

    /// Sends the lists of `shared` to the team, and takes in theirs, a table from each at a time.
    /// While one round travels, the next is encoded and the last decoded, so the link stays busy.
    fn exchange(
        &mut self,
        worker: &Worker,
        trimmed: &TrimmedTable<'_, V, E>,
        team: Range<usize>,
        shared: &[Range<u32>],
        table_bytes: u64,
    ) -> Result<()> {
        let (graph, own) = (trimmed.graph, trimmed.view());
        let partition = graph.partition();
        let vertex = |rank| own.vertex(partition.index_of(rank), rank);
        let bytes = |rank| sizes::table_bytes(graph, vertex(rank).neighbors().len() as u32);
        let parts = cut_by_weight(shared, self.shift, table_bytes, bytes);
        let encode = |part: &RankRanges, packed: bool| {
            let ranges = codec::encode(part)?;
            let mut body = [&(ranges.len() as u32).to_le_bytes(), &*ranges].concat();
            let vertices: Vec<_> = part.iter().cloned().flatten().map(vertex).collect();
            lists::encode(&vertices, packed, &mut body).map(|()| body)
        };
        let parcels_of = |round: usize| -> Result<Vec<Vec<u8>>> {
            let (mut parcels, mut forms) = (vec![Vec::new(); worker.workers()], [None, None]);
            let Some(part) = parts.get(round) else { return Ok(parcels) };
            for peer in team.clone().filter(|&peer| peer != worker.index()) {
                let packed = worker.compresses_for(peer);
                parcels[peer] = match forms[usize::from(packed)] {
                    Some(earlier) => Vec::clone(&parcels[earlier]),
                    None => encode(part, packed)?,
                };
                forms[usize::from(packed)] = Some(peer);
            }
            Ok(parcels)
        };
        let (mut outgoing, mut received) = (parcels_of(0)?, Vec::new());
        for round in 1.. {
            let (mut prepared, columns) = (Ok(Default::default()), &*self);
            let exchanged = worker.beside_pool(
                || {
                    prepared = parcels_of(round)
                        .and_then(|next| Ok((next, columns.decode_all(worker, graph, &received)?)))
                },
                || exchange_round(worker, outgoing, round < parts.len()),
            );
            let (next, tables) = prepared?;
            tables.into_iter().for_each(|(part, lists)| self.add(&part, lists));
            let (parcels, goes_on) = exchanged?;
            (outgoing, received) = (next, parcels);
            if !goes_on {
                break;
            }
        }
        let tables = worker.in_parallel(|| self.decode_all(worker, graph, &received))?;
        tables.into_iter().for_each(|(part, lists)| self.add(&part, lists));
        Ok(())
    }

    fn decode_all(
        &self,
        worker: &Worker,
        graph: &Graph<V, E>,
        parcels: &[Vec<u8>],
    ) -> Result<Vec<(RankRanges, Lists<V, E>)>> {
        let decode = |parcel: &Vec<u8>| {
            let (part, lists) = self.decode(graph, parcel)?;
            let mut stats = worker.stats.lock();
            stats.pulled_bytes += parcel.len() as u64;
            stats.pulled_vertices += u64::from(lists.view().len());
            Ok((part, lists))
        };
        parcels.par_iter().filter(|parcel| !parcel.is_empty()).map(decode).collect()
    }

    fn decode(&self, graph: &Graph<V, E>, parcel: &[u8]) -> Result<(RankRanges, Lists<V, E>)> {
        let (length, rest) = pull::split_number(parcel)?;
        let (ranges, mut rest) = rest.split_at_checked(length as usize).ok_or_else(malformed)?;
        let (part, vertices): (RankRanges, _) = (codec::decode(ranges)?, graph.vertex_count());
        let bounds = || part.iter().flat_map(|range| [range.start, range.end]);
        let is_aligned = |bound: u32| bound == vertices || bound.trailing_zeros() >= self.shift;
        if !(bounds().all(is_aligned) && bounds().chain([vertices]).is_sorted()) {
            return Err(malformed());
        }
        let ranks: Vec<u32> = part.iter().cloned().flatten().collect();
        let lists = ListDecoder::of(graph).decode::<V, E>(&mut rest, &ranks)?;
        Ok((part, lists.mapped_copy()?))
    }

    /// The tables that positions refer to. The caller puts a block's at [`BLOCK_TABLE`].
    pub(in crate::engine) fn tables<'a>(&'a self, local: View<'a, V, E>) -> Vec<View<'a, V, E>> {
        [local, View::EMPTY].into_iter().chain(self.fetched.iter().map(Lists::view)).collect()
    }

    /// Where a vertex lies; in [`NO_TABLE`] if it is not at hand, or is no vertex of the graph.
    #[inline(always)]
    pub(in crate::engine) fn position(&self, rank: u32) -> ListPosition {
        let block = self.blocks.get((rank >> self.shift) as usize).filter(|_| rank < self.vertices);
        let block = block.copied().unwrap_or(ListPosition { table: NO_TABLE, index: 0 });
        ListPosition { table: block.table, index: block.index + (rank & ((1 << self.shift) - 1)) }
    }
}

/// Exchanges parcels, and returns whether another round follows: if any worker `has_more`, and none
/// is stopped. Each parcel carries both at its end, which spares a round trip, and then their length.
fn exchange_round(
    worker: &Worker,
    mut parcels: Vec<Vec<u8>>,
    has_more: bool,
) -> Result<(Vec<Vec<u8>>, bool)> {
    let state = codec::encode(&(has_more, worker.handle().stopped()))?;
    for parcel in &mut parcels {
        parcel.extend(state.iter().chain(&[state.len() as u8]));
    }
    let (mut parcels, mut any_has_more, mut stopped) = (worker.exchange(parcels)?, false, None);
    for parcel in &mut parcels {
        let start = parcel.pop().and_then(|length| parcel.len().checked_sub(length.into()));
        let state = parcel.split_off(start.ok_or_else(malformed)?);
        let (has_more, status): (bool, Option<Status>) = codec::decode(&state)?;
        (any_has_more, stopped) = (any_has_more || has_more, stopped.max(status));
    }
    if let Some(status) = stopped {
        worker.handle().adopt_stop(status);
    }
    Ok((parcels, any_has_more && stopped.is_none()))
}
