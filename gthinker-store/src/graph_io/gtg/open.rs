//! Opens a file as a graph.

use gthinker_core::graph::{EdgeLabels, GraphParts, Ids, VertexLabels};
use gthinker_core::{Graph, Worker};
use rayon::prelude::*;

use super::header::{DIRECTED, EDGE_LABELS, Section, TEXT_IDS, VERTEX_LABELS};
use super::lists::Share;
use super::sections::Sections;
use super::undirected::KindTranslation;
use super::{names, on_disk};
use crate::graph_io::source::Source;
use crate::{Error, Result};

/// How many bytes of memory a byte of the label names can take once it is decoded.
const NAME_GROWTH: u64 = 12;
/// The lists stay in the file unless holding them leaves a job these bytes for each vertex, which
/// is what a peeling takes, and these for its tasks.
const JOB_BYTES_PER_VERTEX: u64 = 24;
const JOB_BYTES: u64 = 4 << 20;

/// Opens this worker's share of a file. It is a collective operation.
///
/// A worker on its own maps a local file if the source allows it, and the file must then not be
/// changed in place while the graph lives. If it exceeds the memory budget, the graph is out of
/// core. In a cluster, each worker copies its own lists. Unless `directed` is set, a directed file
/// gives the graph that its input gives when read as undirected.
///
/// # Errors
/// If the file is cut off, damaged or of a newer version; if `directed` is set and the file is
/// undirected; or if the budget is too small for a worker's share, or out of core for the tables.
pub(crate) fn open(worker: &Worker, source: &Source, directed: bool) -> Result<Graph> {
    worker.handle().start_stage("opening the graph", 0);
    let opened = worker.in_parallel(|| {
        let file = Sections::new(worker, source)?;
        let graph = Graph::from_parts(worker, read_parts(&file, directed)?)?;
        Ok((graph, file.header.encode()))
    });
    let opened = opened.map_err(|error| match error {
        Error::Engine(gthinker_core::Error::Invalid(cause)) => Error::content(source.name(), cause),
        other => other,
    });
    let (graph, header) = worker.fail_together(opened)?;
    let headers = worker.all_gather(header)?;
    match headers.iter().position(|other| *other != headers[0]) {
        Some(other) => {
            Err(Error::content(source.name(), format!("the file differs on workers 0 and {other}")))
        }
        None => Ok(graph),
    }
}

fn read_parts(file: &Sections<'_>, directed: bool) -> Result<GraphParts> {
    let (worker, header) = (file.worker, &file.header);
    if directed && !header.has(DIRECTED) {
        let cause = "the file was written without directions; convert its input with --directed";
        return Err(Error::content(file.source.name(), cause));
    }
    // Mapped pages count toward the budget, so it is asked before they are touched.
    let has_kinds = directed || header.has(EDGE_LABELS);
    let owned = u64::from(worker.partition(header.vertices as u32).owned_count());
    let tables = [Section::Ids, Section::IdText, Section::Degrees, Section::Labels];
    let tables = tables.iter().map(|&section| header.bytes(section)).sum::<u64>();
    let names = NAME_GROWTH * header.name_bytes;
    let need = |entries: u64| {
        let lists = (4 * entries) << u32::from(has_kinds);
        tables + names + 16 * owned + lists.max(header.bytes(Section::Lesser))
    };
    let job_bytes = JOB_BYTES + JOB_BYTES_PER_VERTEX * header.vertices;
    let stays_on_disk = file.in_use.as_ref().filter(|_| {
        worker.workers() == 1
            && header.entries > 0
            && need(header.entries) + job_bytes > worker.spare_memory()
    });
    let is_out_of_core = stays_on_disk.is_some();
    if is_out_of_core {
        drop(worker.reserve(tables + names + header.bytes(Section::Lesser))?);
    } else if worker.spare_memory() < tables {
        // Without room for the degrees, this worker's share can only be estimated.
        drop(worker.reserve(need(header.entries / worker.workers() as u64 * 9 / 8))?);
    }
    let mut parts = GraphParts::default();
    let degrees = if is_out_of_core {
        file.copied_table(Section::Degrees)
    } else {
        file.table(Section::Degrees)
    }?;
    let share = Share::new(file, &degrees)?;
    if !is_out_of_core {
        drop(worker.reserve(need(share.entries()))?);
    }

    parts.degrees = degrees.clone();
    parts.ids = if header.has(TEXT_IDS) {
        Ids::from_texts(file.table(Section::Ids)?, file.table(Section::IdText)?)?
    } else {
        Ids::from_integers(file.table(Section::Ids)?)
    };
    let names = names::decode(&file.table(Section::Names)?)
        .ok_or_else(|| file.damaged("the names of its labels are malformed"))?;
    if header.has(VERTEX_LABELS) {
        let by_rank = file.table(Section::Labels)?;
        parts.vertex_labels = Some(VertexLabels::new(names.of_vertices, by_rank));
    }
    let mut sets = names.sets;
    let forgets_directions = has_kinds && directed != header.has(DIRECTED);
    let translation = forgets_directions.then(|| KindTranslation::forget_directions(&mut sets));
    if let Some(in_use) = stays_on_disk {
        on_disk::attach(file, in_use, &share, has_kinds, translation, &mut parts)?;
    } else {
        parts.offsets = share.offsets()?;
        parts.neighbors = share.column(Section::Neighbors)?;
        if let Some(translation) = translation {
            let mut kinds = share.copy(Section::Kinds)?;
            kinds.par_chunks_mut(1 << 14).for_each(|kinds| translation.apply(kinds));
            parts.kinds = kinds.into();
        } else if has_kinds {
            parts.kinds = share.column(Section::Kinds)?;
        }
    }
    parts.edge_labels = header.has(EDGE_LABELS).then(|| EdgeLabels::new(names.of_edges, sets));
    let reads_file_later = is_out_of_core || file.source.may_map();
    parts.file = file.in_use.clone().filter(|_| reads_file_later).map(|in_use| in_use as _);
    parts.directed = directed;
    parts.edges = if directed { header.edges } else { header.entries / 2 };
    parts.self_loops = header.self_loops;
    parts.duplicates = header.duplicates + header.edges - parts.edges;
    Ok(parts)
}
