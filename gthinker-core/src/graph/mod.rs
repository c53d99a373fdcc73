//! Graphs, as one worker holds them.
//!
//! Inside the engine a vertex is a *rank*: a dense 32-bit number, ascending with degree, and with
//! the [`Id`] among equal degrees. Ranks therefore depend on the graph alone. A worker holds the
//! adjacency lists of the ranks that it owns, and the IDs, degrees and labels of all.

mod buffer;
mod column;
mod disk;
mod file;
mod ids;
mod labels;
pub(crate) mod lists;
mod owned_lists;
mod parts;
mod reading;
mod vertex;

use std::any::Any;
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use crate::partition::Partition;
#[doc(hidden)]
pub use buffer::Buffer;
pub use column::Column;
#[doc(hidden)]
pub use column::SharedBytes;
#[doc(hidden)]
pub use disk::{DiskLists, ListArray, ListFile};
#[doc(hidden)]
pub use file::GraphFile;
pub use ids::{Id, Ids};
pub use labels::{EdgeKind, EdgeLabels, LabelSet, VertexLabels};
pub(crate) use owned_lists::OwnedLists;
pub use parts::GraphParts;
pub(crate) use vertex::View;
pub use vertex::{Edge, Vertex};

use crate::{Error, Reservation, Result, Worker};
use lists::Lists;

/// The most vertices that a graph can have.
pub const MAX_VERTICES: u32 = u32::MAX - 1;

/// About the most labels, or IDs that are texts or scattered integers, that one worker can read.
pub(crate) const MAX_INTERNED: u32 = 1 << 31;

/// The most different sets of labels that the edges of a graph can carry.
pub(crate) const MAX_LABEL_SETS: u32 = 1 << 30;

/// An estimate of the work at a seed, for progress reports. It grows faster than the degree, since
/// a vertex with more neighbours also has neighbours with longer lists.
#[inline]
pub(crate) fn seed_work(degree: u32) -> u64 {
    1 + u64::from(degree) * u64::from(32 - degree.leading_zeros()).pow(2)
}

/// What a vertex or an edge can carry. It is implemented for every type that qualifies.
pub trait Attribute:
    Clone + Default + Serialize + DeserializeOwned + Send + Sync + 'static
{
}

impl<T: Clone + Default + Serialize + DeserializeOwned + Send + Sync + 'static> Attribute for T {}

/// One worker's share of a simple graph, with attributes `V` on vertices and `E` on edges.
///
/// It is immutable, and cheap to clone.
#[derive(Clone, Debug)]
pub struct Graph<V = (), E = ()> {
    shape: Arc<Shape>,
    pub(crate) lists: Lists<V, E>,
    attribute_memory: Option<Arc<Reservation>>,
}

#[derive(Debug)]
struct Shape {
    parts: GraphParts,
    vertices: u32,
    partition: Partition,
    owned_work: OnceLock<u64>,
    _memory: Reservation,
}

impl Graph {
    /// Checks ready-made arrays and wraps them, without a copy. They hold the lists of the ranks
    /// that [`Worker::partition`] gives this worker.
    pub fn from_parts(worker: &Worker, parts: GraphParts) -> Result<Self> {
        if parts.ids.len() > MAX_VERTICES as usize {
            return Err(Error::invalid(format!("a graph has at most {MAX_VERTICES} vertices")));
        }
        let graph = Self::from_sound_parts(worker, parts)?;
        worker.in_parallel(|| graph.parts().validate(graph.partition()))?;
        Ok(graph)
    }

    pub(crate) fn from_sound_parts(worker: &Worker, parts: GraphParts) -> Result<Self> {
        let _memory = worker.reserve(parts.bytes())?;
        let vertices = parts.ids.len() as u32;
        let partition = worker.partition(vertices);
        Ok(Self::plain(Arc::new(Shape {
            parts,
            vertices,
            partition,
            owned_work: OnceLock::new(),
            _memory,
        })))
    }

    fn plain(shape: Arc<Shape>) -> Self {
        let vertices = vec![(); shape.partition.owned_count() as usize];
        let edges = vec![(); shape.parts.entries()];
        Self::assemble(shape, vertices, edges)
    }
}

impl<V: Attribute, E: Attribute> Graph<V, E> {
    /// `vertices` and `edges` are in the order of this worker's vertices and their lists.
    fn assemble(shape: Arc<Shape>, vertices: Vec<V>, edges: Vec<E>) -> Self {
        let lists = Lists {
            offsets: shape.parts.offsets.clone(),
            neighbors: shape.parts.neighbors.clone(),
            kinds: shape.parts.kinds.clone(),
            vertex_attributes: vertices.into(),
            edge_attributes: edges.into(),
        };
        Self { shape, lists, attribute_memory: None }
    }
}

impl<V, E> Graph<V, E> {
    /// The number of vertices in the whole graph. Their ranks are `0..vertex_count()`.
    #[inline]
    pub fn vertex_count(&self) -> u32 {
        self.shape.vertices
    }

    /// The number of edges in the whole graph. If it is directed, edges both ways count as two.
    pub fn edge_count(&self) -> u64 {
        self.parts().edges
    }

    /// The number of self-loops that were dropped from the input.
    pub fn self_loops(&self) -> u64 {
        self.parts().self_loops
    }

    /// The number of repeated edges that were merged.
    pub fn duplicates(&self) -> u64 {
        self.parts().duplicates
    }

    /// Whether edges have directions.
    pub fn is_directed(&self) -> bool {
        self.parts().directed
    }

    /// The ID of every vertex.
    pub fn ids(&self) -> &Ids {
        &self.parts().ids
    }

    /// All ranks, in ascending order of their IDs, as the rows of a table have them.
    #[doc(hidden)]
    pub fn ranks_by_id(&self, worker: &Worker) -> Vec<u32> {
        let (ids, mut ranks) = (self.ids(), Vec::from_iter(0..self.vertex_count()));
        worker.in_parallel(|| match ids.as_integers() {
            Some(integers) => ranks.par_sort_unstable_by_key(|&rank| integers[rank as usize]),
            None => ranks.par_sort_unstable_by_key(|&rank| ids.get(rank)),
        });
        ranks
    }

    /// The number of neighbours of every vertex, by rank.
    pub fn degrees(&self) -> &[u32] {
        &self.parts().degrees
    }

    /// The labels of the vertices, if the input had any.
    pub fn vertex_labels(&self) -> Option<&VertexLabels> {
        self.parts().vertex_labels.as_ref()
    }

    /// The labels of the edges, if the input had any.
    pub fn edge_labels(&self) -> Option<&EdgeLabels> {
        self.parts().edge_labels.as_ref()
    }

    /// Which vertices this worker owns.
    pub fn partition(&self) -> Partition {
        self.shape.partition
    }

    /// Whether the adjacency lists stay in a file, because they exceed the memory budget. Jobs
    /// then read them within the budget. [`neighbors`](Self::neighbors) and [`edges`](Self::edges)
    /// still work, but what they touch does not count toward it.
    pub fn is_out_of_core(&self) -> bool {
        self.disk().is_some()
    }

    /// The vertices whose lists are in this worker's memory, unless none are.
    pub(crate) fn resident_partition(&self) -> Option<Partition> {
        (!self.is_out_of_core()).then(|| self.partition())
    }

    /// How many of `ranks` have their lists on another worker or on the disk.
    pub(crate) fn count_not_resident(&self, ranks: &[u32]) -> u64 {
        self.resident_partition().map_or(ranks.len(), |own| own.count_remote(ranks)) as u64
    }

    pub(crate) fn disk(&self) -> Option<&DiskLists> {
        self.parts().disk.as_ref()
    }

    /// The ranks of a vertex's neighbours, ascending, if this worker owns the vertex.
    pub fn neighbors(&self, rank: u32) -> Option<&[u32]> {
        Some(&self.lists.neighbors[self.entries(rank)?])
    }

    /// The edges of a vertex, in the order of its [`neighbors`](Self::neighbors), if this worker
    /// owns the vertex.
    pub fn edges(&self, rank: u32) -> Option<impl ExactSizeIterator<Item = Edge<'_, E>>> {
        let (entries, lists) = (self.entries(rank)?, &self.lists);
        let kinds = lists.kinds.get(entries.clone()).unwrap_or_default();
        Some(Edge::each(&lists.neighbors[entries.clone()], kinds, &lists.edge_attributes[entries]))
    }

    fn entries(&self, rank: u32) -> Option<Range<usize>> {
        let (partition, offsets) = (self.partition(), &*self.lists.offsets);
        let at = partition.owns(rank).then(|| 2 * partition.index_of(rank) as usize)?;
        Some(offsets[at] as usize..offsets[at + 2] as usize)
    }

    /// The arrays behind the graph, for writing it to storage.
    #[doc(hidden)]
    pub fn parts(&self) -> &GraphParts {
        &self.shape.parts
    }

    /// The same graph without its attributes, sharing this one's memory.
    pub fn without_attributes(&self) -> Graph {
        Graph::plain(Arc::clone(&self.shape))
    }

    /// The same graph with other attributes, which `memory` pays for.
    pub(crate) fn attach<W: Attribute, F: Attribute>(
        &self,
        vertices: Vec<W>,
        edges: Vec<F>,
        memory: Reservation,
    ) -> Graph<W, F> {
        let graph = Graph::assemble(Arc::clone(&self.shape), vertices, edges);
        Graph { attribute_memory: Some(Arc::new(memory)), ..graph }
    }

    /// Tells this graph's lists and attributes from those of every other, for as long as it is held.
    pub(crate) fn identity(&self) -> Weak<dyn Any + Send + Sync> {
        match &self.attribute_memory {
            Some(memory) => Arc::downgrade(memory) as _,
            None => Arc::downgrade(&self.shape) as _,
        }
    }

    /// The sum of [`seed_work`] over some ranks.
    pub(crate) fn work_of(&self, ranks: impl IntoIterator<Item = Range<u32>>) -> u64 {
        let degrees = self.degrees();
        let degrees =
            ranks.into_iter().flat_map(|ranks| &degrees[ranks.start as usize..ranks.end as usize]);
        degrees.map(|&degree| seed_work(degree)).sum()
    }

    /// The same for all ranks that this worker owns.
    pub(crate) fn owned_work(&self) -> u64 {
        *self.shape.owned_work.get_or_init(|| self.work_of(self.partition().blocks()))
    }

    pub(crate) fn has_kinds(&self) -> bool {
        self.parts().has_kinds()
    }
}
