//! Leaves the adjacency lists in the file, for a graph that exceeds the memory budget.
//!
//! The engine then reads them with system calls rather than through a map, whose pages would count
//! as the process's memory, and would end it with a signal if the file were cut short. For that
//! reason the tables that locate a list are copies. IDs and labels may stay mapped.

use std::sync::Arc;

use gthinker_core::graph::{Column, DiskLists, GraphFile, GraphParts, ListArray, ListFile};

use super::header::Section;
use super::lists::Share;
use super::map::FileInUse;
use super::sections::Sections;
use super::undirected::KindTranslation;
use crate::graph_io::source::Source;
use crate::{Error, Result};

#[derive(Debug)]
struct GtgLists {
    source: Source,
    /// Where the neighbours and the kinds start.
    starts: [u64; 2],
    translation: Option<KindTranslation>,
    in_use: Arc<FileInUse>,
}

impl ListFile for GtgLists {
    fn read(&self, array: ListArray, first: u64, values: &mut [u32]) -> gthinker_core::Result<()> {
        let start = self.starts[usize::from(array == ListArray::Kinds)];
        if let Err(error) = self.source.read_at(start + 4 * first, bytemuck::cast_slice_mut(values))
        {
            self.check_unchanged()?;
            return Err(gthinker_core::Error::external(error));
        }
        if let (ListArray::Kinds, Some(translation)) = (array, &self.translation) {
            translation.apply(values);
        }
        Ok(())
    }
}

impl GraphFile for GtgLists {
    fn check_unchanged(&self) -> gthinker_core::Result<()> {
        self.in_use.check_unchanged()
    }
}

/// Checks the lists against their checksums, and sets the fields of `parts` that stand for them.
pub(super) fn attach(
    file: &Sections<'_>,
    in_use: &Arc<FileInUse>,
    share: &Share<'_>,
    has_kinds: bool,
    translation: Option<KindTranslation>,
    parts: &mut GraphParts,
) -> Result<()> {
    let lesser = file.copied_table::<u32>(Section::Lesser)?;
    if lesser.iter().zip(&*parts.degrees).any(|(lesser, degree)| lesser > degree) {
        return Err(file.damaged("a vertex has more lesser neighbours than neighbours"));
    }
    // The maps serve `Graph::neighbors` and `Graph::edges`, and take no memory until those are called.
    let checked_map = |section| {
        share.check_in_file(section)?;
        let cannot = || {
            Error::content(
                file.source.name(),
                "the file exceeds the memory budget, and cannot be mapped",
            )
        };
        file.map::<u32>(section).ok_or_else(cannot)
    };
    parts.neighbors = checked_map(Section::Neighbors)?;
    if has_kinds {
        let stored = checked_map(Section::Kinds)?;
        parts.kinds = match translation.clone() {
            None => stored,
            Some(translation) => Column::lazy(move || {
                let mut kinds = stored.to_vec();
                translation.apply(&mut kinds);
                kinds
            }),
        };
    }
    let starts =
        [Section::Neighbors, Section::Kinds].map(|section| file.header.place(section).start);
    let lists =
        GtgLists { source: file.source.clone(), starts, translation, in_use: Arc::clone(in_use) };
    let disk = DiskLists::new(Box::new(lists), parts.degrees.clone(), lesser);
    (parts.offsets, parts.disk) = (disk.lazy_offsets(), Some(disk));
    Ok(())
}
