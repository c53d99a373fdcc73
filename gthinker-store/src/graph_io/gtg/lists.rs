//! Loads a worker's share of the adjacency lists.

use std::ops::Range;

use gthinker_core::graph::{Buffer, Column, Partition};
use rayon::prelude::*;

use super::header::{GROUP, Section};
use super::sections::{REQUEST, Sections};
use crate::Result;

/// A remote request costs about as much as this many more bytes in the one before.
const REMOTE_GAP: u64 = 1 << 20;

/// These bytes stay in the second-level cache between the read and the checksum.
const CHECKED_AT_ONCE: usize = 256 << 10;

pub(super) struct Share<'a> {
    file: &'a Sections<'a>,
    degrees: &'a [u32],
    partition: Partition,
    /// The first entry of each group, and the end of the last.
    starts: Vec<u64>,
    /// The number of entries that this worker owns of each group.
    owned: Vec<u64>,
}

impl<'a> Share<'a> {
    pub(super) fn new(file: &'a Sections<'a>, degrees: &'a [u32]) -> Result<Self> {
        let partition = file.worker.partition(degrees.len() as u32);
        let mut starts = vec![0];
        starts.extend(degrees.chunks(GROUP).scan(0, |end, group| {
            *end += sum(group);
            Some(*end)
        }));
        let highest = degrees.iter().copied().max();
        if starts.last() != Some(&file.header.entries)
            || highest.is_some_and(|highest| highest as usize >= degrees.len())
        {
            return Err(file.damaged("its degrees do not fit its header"));
        }
        let mut owned = vec![0; starts.len() - 1];
        for block in partition.blocks() {
            let block = block.start as usize..block.end as usize;
            // A block lies within a group, or else starts with one.
            for (at, degrees) in degrees[block.clone()].chunks(GROUP).enumerate() {
                owned[block.start / GROUP + at] += sum(degrees);
            }
        }
        Ok(Self { file, degrees, partition, starts, owned })
    }

    pub(super) fn entries(&self) -> u64 {
        self.owned.iter().sum()
    }

    /// Lays out [`GraphParts::offsets`](gthinker_core::graph::GraphParts::offsets).
    pub(super) fn offsets(&self) -> Result<Column<u64>> {
        let lesser = self.file.table::<u32>(Section::Lesser)?;
        let len = 2 * self.partition.owned_count() as usize + 1;
        let mut offsets = Buffer::zeroed(self.file.worker, len)?;
        let (lesser, mut pairs, mut start) = (&*lesser, offsets[1..].as_chunks_mut().0, 0);
        for block in self.partition.blocks() {
            let block = block.start as usize..block.end as usize;
            let own = pairs.split_off_mut(..block.len()).unwrap_or_default();
            let lists = self.degrees[block.clone()].iter().zip(&lesser[block]);
            for (pair, (&degree, &lesser)) in own.iter_mut().zip(lists) {
                *pair = [start + u64::from(lesser), start + u64::from(degree)];
                start = pair[1];
            }
        }
        Ok(offsets.into())
    }

    /// The neighbours or the kinds: in place if this worker owns them all and they can be mapped.
    pub(super) fn column(&self, section: Section) -> Result<Column<u32>> {
        let in_place = self.file.worker.workers() == 1 && self.file.source.may_map();
        let Some(column) = in_place.then(|| self.file.map::<u32>(section)).flatten() else {
            return Ok(self.copy(section)?.into());
        };
        let bytes: &[u8] = bytemuck::cast_slice(&column);
        (0..self.owned.len()).into_par_iter().with_max_len(64).try_for_each(|group| {
            let place = self.place(group..group + 1);
            let bytes = &bytes[place.start as usize..place.end as usize];
            self.file.check(section, group, place.start, bytes)
        })?;
        Ok(column)
    }

    /// Checks a whole section through a small buffer for each thread, and keeps none of it.
    pub(super) fn check_in_file(&self, section: Section) -> Result<()> {
        let start = self.file.header.place(section).start;
        let groups = (0..self.owned.len()).into_par_iter().with_max_len(256);
        groups.try_for_each_init(Vec::new, |buffer, group| {
            let (place, mut crc) = (self.place(group..group + 1), crc32fast::Hasher::new());
            for at in place.clone().step_by(CHECKED_AT_ONCE) {
                buffer.resize(CHECKED_AT_ONCE.min((place.end - at) as usize), 0);
                self.file.source.read_at(start + at, buffer)?;
                crc.update(buffer);
            }
            self.file.compare(section, group, place, crc.finalize())
        })
    }

    /// Reads just the groups in which this worker has lists, and keeps just those lists.
    pub(super) fn copy(&self, section: Section) -> Result<Buffer<u32>> {
        let (worker, source) = (self.file.worker, self.file.source);
        let mut column = Buffer::<u32>::zeroed(worker, self.entries() as usize)?;
        let mut rest: &mut [u8] = bytemuck::cast_slice_mut(&mut column);
        let mut requests = Vec::new();
        let mut scratch = 0;
        for groups in self.requests(if source.is_remote() { REMOTE_GAP } else { 0 }) {
            let own = 4 * self.owned[groups.clone()].iter().sum::<u64>();
            let place = self.place(groups.clone());
            if own < place.end - place.start {
                scratch = scratch.max(place.end - place.start);
            }
            requests.push((groups, rest.split_off_mut(..own as usize).unwrap_or_default()));
        }
        let _scratch = worker.reserve(scratch * worker.threads() as u64)?;
        let start = self.file.header.place(section).start;
        requests.into_par_iter().try_for_each_init(Vec::new, |scratch, (groups, own)| {
            let place = self.place(groups.clone());
            let len = (place.end - place.start) as usize;
            let read = |bytes: &mut [u8]| {
                source.read_at(start + place.start, bytes)?;
                groups.clone().filter(|&group| self.owned[group] > 0).try_for_each(|group| {
                    let Range { start, end } = self.place(group..group + 1);
                    let within = (start - place.start) as usize..(end - place.start) as usize;
                    self.file.check(section, group, start, &bytes[within])
                })
            };
            if own.len() == len {
                return read(own);
            }
            scratch.resize(len, 0);
            read(scratch)?;
            let (mut from, mut to) = (0, 0);
            for rank in groups.start * GROUP..self.degrees.len().min(groups.end * GROUP) {
                let len = 4 * self.degrees[rank] as usize;
                if self.partition.owns(rank as u32) {
                    own[to..to + len].copy_from_slice(&scratch[from..from + len]);
                    to += len;
                }
                from += len;
            }
            Ok(())
        })?;
        Ok(column)
    }

    /// Joins the groups that this worker needs into ranges, across gaps of up to `gap` bytes.
    fn requests(&self, gap: u64) -> Vec<Range<usize>> {
        let bytes = |groups| {
            let place = self.place(groups);
            place.end - place.start
        };
        let mut requests: Vec<Range<usize>> = Vec::new();
        for group in (0..self.owned.len()).filter(|&group| self.owned[group] > 0) {
            match requests.last_mut() {
                Some(last)
                    if bytes(last.end..group) <= gap
                        && bytes(last.start..group + 1) <= REQUEST as u64 =>
                {
                    last.end = group + 1;
                }
                _ => requests.push(group..group + 1),
            }
        }
        requests
    }

    /// Where a range of groups lies in a section.
    fn place(&self, groups: Range<usize>) -> Range<u64> {
        4 * self.starts[groups.start]..4 * self.starts[groups.end]
    }
}

fn sum(degrees: &[u32]) -> u64 {
    degrees.iter().map(|&degree| u64::from(degree)).sum()
}
