//! Reading a graph from wherever it lies, on all threads of all workers.

mod blocks;
mod custom;
mod fingerprint;
mod input;
mod load;
mod oversized;
mod pass;
mod planning;
mod ranges;
#[cfg(test)]
mod remote_tests;
#[cfg(any(feature = "parquet", feature = "arrow"))]
mod row_groups;
mod streamed;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;

use gthinker_core::graph::VertexLabels;
use gthinker_core::{Graph, GraphBuilder, Worker};

pub use custom::Line;
pub(crate) use load::Report;

use crate::graph_io::format::{Column, Condition, MissingIds, Options};
use crate::graph_io::source::{Location, Source};
use crate::spill::{EdgeSpillFile, Spill};
use crate::{Error, Format, Result, SpillFolder};

/// Reads a graph in any [`Format`], which it detects from the content.
///
/// ```
/// use gthinker_core::Worker;
/// use gthinker_store::{Format, GraphReader};
///
/// let csv = "since,source,target\n2019,ada,bob\n2021,bob,\"Doe, Jane\"\n";
/// let loaded = GraphReader::from_bytes("friends.csv", csv).read(&Worker::new()?)?;
/// assert_eq!(loaded.format, Format::Edges);
/// assert!(loaded.graph.ids().find("Doe, Jane").is_some());
/// # Ok::<(), gthinker_store::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct GraphReader {
    location: Location,
    labels: Option<Location>,
    spill: Spill,
    mapped: bool,
    options: Options,
}

/// A graph, and how it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded<V = (), E = ()> {
    /// This worker's share of the graph.
    pub graph: Graph<V, E>,
    /// The format of the input.
    pub format: Format,
    /// What was inferred from the content, such as the header and the ID columns.
    pub decisions: Vec<String>,
    /// Assumptions that may be wrong, and signs of damage. Show these to the user.
    pub warnings: Vec<String>,
    /// The size of the graph's files as they are stored, without the label file. A pipe has none.
    pub bytes: Option<u64>,
    /// An attribute that gives each vertex of a document a name of its own, which
    /// [`id_column`](GraphReader::id_column) would make its ID.
    pub name_attribute: Option<String>,
}

impl GraphReader {
    /// A reader for `location`: a file, a folder of part files, a pipe, `-` for standard input, or an
    /// `hdfs://` or `s3://` URL.
    pub fn new(location: impl Into<PathBuf>) -> Self {
        Self::at(Location::Path(location.into()))
    }

    /// Reads bytes in memory, which errors call `name`.
    pub fn from_bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self::at(Location::Open(Source::from_bytes(name, bytes.into())))
    }

    fn at(location: Location) -> Self {
        let (spill, options) = (Spill::default(), Options::default());
        Self { location, labels: None, spill, mapped: true, options }
    }

    /// Overrides the detection of the format.
    pub fn format(mut self, format: Format) -> Self {
        self.options.format = Some(format);
        self
    }

    /// Whether edges keep their directions. By default they do not.
    pub fn directed(mut self, directed: bool) -> Self {
        self.options.directed = directed;
        self
    }

    /// The two ID columns of a table. By default they are those with names such as `source` and
    /// `target`, or else the first two, unless their values speak against that.
    pub fn columns(mut self, from: impl Into<Column>, to: impl Into<Column>) -> Self {
        self.options.columns = Some([from.into(), to.into()]);
        self
    }

    /// Keeps only the rows, edges or matrix entries that meet `condition`. If it is called several
    /// times, all conditions must hold. A matrix entry is called `weight`.
    pub fn keep(mut self, condition: Condition) -> Self {
        self.options.conditions.push(condition);
        self
    }

    /// Whether the two ID columns, or a matrix's rows and columns, are different kinds of vertices.
    /// An ID is then `kind:ID`, and has its kind as its label. By default they are if the header
    /// declares two kinds and their IDs overlap.
    pub fn bipartite(mut self, bipartite: bool) -> Self {
        self.options.bipartite = Some(bipartite);
        self
    }

    /// What to do with a table's missing IDs. By default they are an error, unless the spelling of
    /// the other IDs shows what is meant.
    pub fn missing_ids(mut self, rule: MissingIds) -> Self {
        self.options.missing_ids = Some(rule);
        self
    }

    /// The attribute that names the vertices in GML, GraphML, GEXF, Pajek or JSON. Its values
    /// replace the file's own IDs, so they must be distinct.
    pub fn id_column(mut self, attribute: impl Into<Column>) -> Self {
        self.options.id_column = Some(attribute.into());
        self
    }

    /// The file of an archive, the sheet of a workbook or the array of an `.npz` that has the graph.
    pub fn entry(mut self, name: impl Into<String>) -> Self {
        self.options.entry = Some(name.into());
        self
    }

    /// Overrides the detection of a table's header row.
    pub fn header(mut self, present: bool) -> Self {
        self.options.header = Some(present);
        self
    }

    /// Overrides the detection of what separates a table's fields. A space stands for any run of
    /// spaces and tabs.
    pub fn delimiter(mut self, delimiter: u8) -> Self {
        self.options.delimiter = Some(delimiter);
        self
    }

    /// A table of vertices and their labels, which replace the graph's own. It can lie wherever a
    /// graph can.
    pub fn labels(mut self, location: impl Into<PathBuf>) -> Self {
        self.options.label_file = true;
        self.labels = Some(Location::Path(location.into()));
        self
    }

    /// Like [`labels`](Self::labels), for bytes in memory.
    pub fn labels_from_bytes(mut self, name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        self.options.label_file = true;
        self.labels = Some(Location::Open(Source::from_bytes(name, bytes.into())));
        self
    }

    /// The column of the label file that has the labels; without such a file, the vertex attribute
    /// of a document such as GraphML that does.
    pub fn label_column(mut self, column: impl Into<Column>) -> Self {
        self.options.label_column = Some(column.into());
        self
    }

    /// Overrides the detection of the label file's header row.
    pub fn label_header(mut self, present: bool) -> Self {
        self.options.label_header = Some(present);
        self
    }

    /// Whether the weights in a DIMACS file's `n` lines become the vertices' labels. By default
    /// those lines are passed over.
    #[doc(hidden)]
    pub fn dimacs_weights(mut self, as_labels: bool) -> Self {
        self.options.dimacs_weights = as_labels;
        self
    }

    /// The column of a table, or the attribute of a document, that has the edges' labels.
    pub fn edge_label_column(mut self, column: impl Into<Column>) -> Self {
        self.options.edge_label_column = Some(column.into());
        self
    }

    /// Where input that exceeds the memory budget is converted to `.gtg`, and where a `.gtg`, zip or
    /// Parquet file is copied that comes through a pipe or lies in an archive; by default, under the
    /// system's temporary folder.
    pub fn spill_folder(mut self, folder: impl Into<Arc<SpillFolder>>) -> Self {
        self.spill = Spill(Some(folder.into()));
        self
    }

    /// Whether a local `.gtg` file is mapped, as it is by default, or copied into memory.
    ///
    /// A map opens sooner. A copy no longer depends on its file, which suits a program that lives
    /// long. A graph that is out of core reads its file in any case, and without maps a change of
    /// that file fails a job with an error, never with a signal.
    pub fn mapped(mut self, mapped: bool) -> Self {
        self.mapped = mapped;
        self
    }

    /// Reads the graph. It is a collective operation, in which each worker parses a share.
    ///
    /// A [`mapped`](Self::mapped) `.gtg` file must not be changed in place while the graph lives. If
    /// it is, jobs fail, or the process gets `SIGBUS`.
    ///
    /// # Errors
    /// On all workers alike: if the input cannot be read, is damaged or ambiguous, breaks one of
    /// the [`limits`](crate::limits), or differs between workers; if the graph exceeds the
    /// memory budget; or if a worker is stopped.
    pub fn read(&self, worker: &Worker) -> Result<Loaded> {
        self.read_opened(worker, self.open(worker)?)
    }

    pub(crate) fn read_opened(
        &self,
        worker: &Worker,
        mut opened: load::Opened<'_>,
    ) -> Result<Loaded> {
        let graph = if opened.format() == Format::Gtg {
            let graph = opened.open_gtg()?;
            if self.labels.is_some() {
                let labels = GraphBuilder::new(worker);
                opened.read_labels(&labels)?;
                graph.with_vertex_labels(labels)
            } else {
                Ok(graph)
            }
        } else {
            let builder = || self.builder(worker).spill_to(EdgeSpillFile::new(&self.spill));
            let ranked = opened.read_into(builder)?.rank().map_err(|error| self.explain(error))?;
            Ok(oversized::build(worker, ranked, &self.spill)?)
        };
        Ok(self.loaded(graph.map_err(|error| self.explain(error))?, opened.report()))
    }

    pub(crate) fn builder<'w>(&self, worker: &'w Worker) -> GraphBuilder<'w> {
        GraphBuilder::new(worker).directed(self.options.directed)
    }

    /// Names the input in the error for a rule that its graph breaks.
    pub(crate) fn explain(&self, error: gthinker_core::Error) -> Error {
        match error {
            gthinker_core::Error::Invalid(cause) => {
                Error::content(self.labels.as_ref().unwrap_or(&self.location).name(), cause)
            }
            other => other.into(),
        }
    }

    fn loaded<V, E>(&self, graph: Graph<V, E>, report: Report) -> Loaded<V, E> {
        let Report { format, decisions, mut warnings, bytes, name_attribute } = report;
        if let (Some(file), Some(labels)) = (&self.labels, graph.vertex_labels()) {
            let mut bare =
                (0..).zip(labels.by_rank()).filter(|(_, label)| **label == VertexLabels::NONE);
            if let Some((rank, _)) = bare.next() {
                warnings.push(format!(
                    "{} of {} vertices have no label in {}, such as {:?}",
                    bare.count() + 1,
                    graph.vertex_count(),
                    file.name(),
                    graph.ids().get(rank).to_string()
                ));
            }
        }
        Loaded { graph, format, decisions, warnings, bytes, name_attribute }
    }
}
