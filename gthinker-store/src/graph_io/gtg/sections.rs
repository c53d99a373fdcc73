//! Reads or maps the sections of a file, and checks them against their checksums.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Pod;
use gthinker_core::Worker;
use gthinker_core::graph::{Buffer, Column};
use rayon::prelude::*;

use super::header::{BLOCK, HEADER_BYTES, Header, Section};
use super::map::FileInUse;
use crate::graph_io::source::Source;
use crate::{Error, Result};

/// The most that one request to a source asks for, unless one group of lists is longer.
pub(super) const REQUEST: usize = 4 * BLOCK;

pub(super) struct Sections<'a> {
    pub(super) worker: &'a Worker,
    pub(super) source: &'a Source,
    /// Set if `source` is a local file.
    pub(super) in_use: Option<Arc<FileInUse>>,
    pub(super) header: Header,
    checksums: Buffer<u32>,
}

impl<'a> Sections<'a> {
    /// After this, the file is known to be as long as its header says.
    pub(super) fn new(worker: &'a Worker, source: &'a Source) -> Result<Self> {
        let in_use = FileInUse::of(source)?;
        let mut start = vec![0; source.size().min(HEADER_BYTES as u64) as usize];
        source.read_at(0, &mut start)?;
        let refuse = |cause| Error::content(source.name(), cause);
        let header = Header::decode(&start).map_err(refuse)?;
        let (size, trailer) = (source.size(), header.trailer());
        if size != trailer.end {
            let fault = if size < trailer.end { "cut off" } else { "damaged" };
            let expected = trailer.end;
            return Err(refuse(format!(
                "the file is {fault}: it has {size} bytes, not {expected}"
            )));
        }
        let mut checksums = Buffer::zeroed(worker, (size - trailer.start) as usize / 4)?;
        source.read_at(trailer.start, bytemuck::cast_slice_mut(&mut checksums))?;
        let this = Self { worker, source, in_use, header, checksums };
        if crc32fast::hash(bytemuck::cast_slice(&this.checksums)) != this.header.checksum {
            return Err(this.damaged("its table of checksums is wrong"));
        }
        Ok(this)
    }

    pub(super) fn damaged(&self, cause: &str) -> Error {
        Error::content(self.source.name(), format!("the file is damaged: {cause}"))
    }

    /// Checks one block or group of a section, which starts `offset` bytes into it.
    pub(super) fn check(
        &self,
        section: Section,
        number: usize,
        offset: u64,
        bytes: &[u8],
    ) -> Result<()> {
        self.compare(section, number, offset..offset + bytes.len() as u64, crc32fast::hash(bytes))
    }

    /// Checks the `checksum` of one block or group, which lies at `place` in its section.
    pub(super) fn compare(
        &self,
        section: Section,
        number: usize,
        place: Range<u64>,
        checksum: u32,
    ) -> Result<()> {
        if let Some(status) = self.worker.handle().stopped() {
            return Err(gthinker_core::Error::Stopped(status).into());
        }
        if checksum == self.checksums[self.header.checksums(section)][number] {
            return Ok(());
        }
        let (start, len) =
            (self.header.place(section).start + place.start, place.end - place.start);
        Err(self.damaged(&format!("the {len} bytes at offset {start} fail their checksum")))
    }

    fn check_blocks(&self, section: Section, first: usize, bytes: &[u8]) -> Result<()> {
        bytes.par_chunks(BLOCK).enumerate().try_for_each(|(at, block)| {
            self.check(section, first + at, ((first + at) * BLOCK) as u64, block)
        })
    }

    /// A whole section in place and unchecked, if the file can be mapped.
    pub(super) fn map<T: Pod + Send + Sync>(&self, section: Section) -> Option<Column<T>> {
        let (place, len) = (self.header.place(section), self.header.bytes(section) as usize);
        let bytes = self.in_use.as_ref().filter(|_| len > 0)?.map(place).ok()?;
        Column::from_bytes(&bytes, 0..len).ok()
    }

    /// A whole section that is checked by block: in place if possible.
    pub(super) fn table<T: Pod + Send + Sync>(&self, section: Section) -> Result<Column<T>> {
        if let Some(table) = self.source.may_map().then(|| self.map::<T>(section)).flatten() {
            self.check_blocks(section, 0, bytemuck::cast_slice(&table))?;
            // A fresh map has no resident pages, so a table that no job reads costs no memory.
            return Ok(self.map(section).unwrap_or(table));
        }
        self.copied_table(section)
    }

    /// A copy of a whole section that is checked by block.
    pub(super) fn copied_table<T: Pod + Send + Sync>(&self, section: Section) -> Result<Column<T>> {
        let len = self.header.bytes(section) as usize / size_of::<T>();
        let mut table = Buffer::<T>::zeroed(self.worker, len)?;
        let (start, bytes) =
            (self.header.place(section).start, bytemuck::cast_slice_mut(&mut table));
        bytes.par_chunks_mut(REQUEST).enumerate().try_for_each(|(at, bytes)| {
            self.source.read_at(start + (at * REQUEST) as u64, bytes)?;
            self.check_blocks(section, at * (REQUEST / BLOCK), bytes)
        })?;
        Ok(table.into())
    }
}
