//! Patterns: small connected graphs with labels, directions and pinned vertices.

mod directed_motifs;
mod edges;
mod error;
mod names;
mod parse;
mod print;

use std::collections::BTreeSet;
use std::str::FromStr;

use gthinker_core::Graph;
use gthinker_core::graph::{Edge, VertexLabels};

pub(crate) use directed_motifs::directed_motifs;
pub(crate) use edges::{Direction, ParallelEdges, PatternEdge};
pub use error::PatternError;
pub(crate) use names::motifs;

use super::bits::{bit, component, first_bits};
use super::symmetry::ColouredGraph;
use crate::BigCount;

/// A connected graph to search for. It is parsed from text, or made from edges or a [`Graph`].
///
/// | form | example |
/// |---|---|
/// | a name | `triangle`, `diamond`, `tailed-triangle`, `house`, `5-cycle`, `5-clique`, `5-path`, `5-star`, `2-3-biclique`, and that of any [motif](crate::motifs) |
/// | edges | `0-1,1-2,2-0`, `0->1->2` |
/// | Cypher style | `(x:person)--(y:city), (y)-->(z {id: 42}), (x)-[:knows]-(z)` |
/// | absent edges | `(a)--(b)--(c), (a)-!-(c)`, `(a)-->(b)-!->(a)` |
/// | one of several labels | `(x:person\|firm)-[:knows\|likes]-(y)` |
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub(crate) nodes: Vec<Node>,
    /// `edges[u][v]` is what the pattern asks of the edges between two vertices, seen from `u`.
    pub(crate) edges: Vec<Vec<ParallelEdges<String>>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Node {
    pub(crate) name: String,
    /// It must have one of these, unless there is none. They are sorted.
    pub(crate) labels: Vec<String>,
    /// The ID of the only vertex that it matches.
    pub(crate) pin: Option<String>,
}

impl Pattern {
    /// The most vertices that a pattern can have. A later release may raise it.
    // A set of them is one machine word.
    pub const MAX_VERTICES: usize = 64;

    /// The pattern with these edges, without labels or directions. Its vertices are the numbers
    /// from 0 to the highest that an edge names. An edge may be repeated, either way round.
    ///
    /// ```
    /// use gthinker_apps::patterns::Pattern;
    ///
    /// assert_eq!(Pattern::from_edges([(0, 1), (1, 2), (2, 0)]), "triangle".parse());
    /// assert!(Pattern::from_edges([(0, 1), (2, 3)]).is_err());
    /// ```
    ///
    /// # Errors
    /// If the pattern is empty, too large or not connected, or an edge joins a vertex to itself.
    pub fn from_edges(
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, PatternError> {
        Self::numbered(0, edges)
    }

    /// As [`from_edges`](Self::from_edges), but each edge is an arrow from its first vertex.
    ///
    /// # Errors
    /// As `from_edges`.
    pub fn from_arrows(
        arrows: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, PatternError> {
        Self::numbered_with(Direction::Out, 0, arrows)
    }

    /// The pattern with the vertices, edges, labels and directions of a graph, which one worker
    /// must hold whole. Its vertices are named by their IDs, in ascending order.
    ///
    /// # Errors
    /// If the graph is empty, too large, not connected, or spread over several workers.
    pub fn from_graph(graph: &Graph) -> Result<Self, PatternError> {
        let size = graph.vertex_count();
        if size as usize > Self::MAX_VERTICES {
            return Err(PatternError::TooLarge);
        }
        if graph.partition().owned_count() != size {
            return Err(PatternError::Partitioned);
        }
        let mut ranks: Vec<u32> = (0..size).collect();
        ranks.sort_by_key(|&rank| graph.ids().get(rank));
        let mut pattern = Self::empty();
        let mut vertex_of = vec![0; ranks.len()];
        for &rank in &ranks {
            let label = graph.vertex_labels().and_then(|labels| {
                let label = labels.by_rank()[rank as usize];
                (label != VertexLabels::NONE).then(|| labels.names()[label as usize].clone())
            });
            let name = graph.ids().get(rank).to_string();
            vertex_of[rank as usize] =
                pattern.add_node(Node { name, labels: Vec::from_iter(label), pin: None })?;
        }
        for (rank, &u) in (0..).zip(&vertex_of) {
            let edges = graph.edges(rank).into_iter().flatten();
            for Edge { neighbor, kind, .. } in edges.filter(|edge| edge.kind.is_outgoing()) {
                let v = vertex_of[neighbor as usize];
                let direction =
                    if graph.is_directed() { Direction::Out } else { Direction::Either };
                pattern.join(u, v, PatternEdge::unlabelled(direction));
                let Some(labels) = graph.edge_labels() else { continue };
                for &label in &labels.sets()[kind.label_set() as usize].outgoing {
                    let labels = vec![labels.names()[label as usize].clone()];
                    pattern.join(u, v, PatternEdge { direction, labels });
                }
            }
        }
        pattern.checked()
    }

    /// The same pattern, with the label of each vertex as its name and no vertex labels. It is
    /// `None` unless every vertex has one label and all differ. Some programs save a graph's names
    /// in the attribute that others use for labels.
    #[doc(hidden)]
    pub fn with_labels_as_names(&self) -> Option<Self> {
        let labels: BTreeSet<_> = self.nodes.iter().map(|node| &node.labels).collect();
        let mut renamed = self.clone();
        for node in &mut renamed.nodes {
            [node.name] = std::mem::take(&mut node.labels).try_into().ok()?;
        }
        (labels.len() == self.len()).then_some(renamed)
    }

    /// The names of the vertices, in the order of the columns of a match.
    pub fn vertex_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.nodes.iter().map(|node| node.name.as_str())
    }

    /// The number of edges that it asks for. Those of one pair count singly if they differ in
    /// direction or label.
    pub fn edge_count(&self) -> usize {
        self.edges.iter().flatten().map(|pair| pair.edges().len()).sum::<usize>() / 2
    }

    /// Whether it has arrows, and so needs a directed graph.
    pub fn is_directed(&self) -> bool {
        self.edges.iter().flatten().any(ParallelEdges::has_arrow)
    }

    /// The number of ways to map it onto itself that keep labels, directions, absent edges and
    /// pinned vertices.
    pub fn automorphisms(&self) -> BigCount {
        let order: Vec<usize> = (0..self.len()).collect();
        BigCount(
            self.coloured().orbits_along(&order).iter().map(|orbit| orbit.count_ones()).product(),
        )
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The neighbours of each vertex.
    pub(crate) fn adjacency(&self) -> Vec<u64> {
        let joined = |row: &Vec<ParallelEdges<String>>| {
            (0..row.len()).filter(|&v| !row[v].is_empty()).map(bit).sum()
        };
        self.edges.iter().map(joined).collect()
    }

    pub(super) fn coloured(&self) -> ColouredGraph {
        let colour = |u: usize| (&self.nodes[u].labels, self.nodes[u].pin.as_ref().map(|_| u));
        let mut kinds: Vec<_> = self.edges.iter().flatten().collect();
        kinds.sort_unstable();
        kinds.dedup();
        let kind = |u: usize, v: usize| kinds.partition_point(|&kind| *kind < self.edges[u][v]);
        ColouredGraph::new(self.len(), colour, |u, v| kind(u, v) as u32)
    }

    /// As [`from_edges`](Self::from_edges), with at least `min_size` vertices.
    fn numbered(
        min_size: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, PatternError> {
        Self::numbered_with(Direction::Either, min_size, edges)
    }

    fn numbered_with(
        direction: Direction,
        min_size: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, PatternError> {
        let mut pattern = Self::empty();
        pattern.add_numbered_nodes(min_size)?;
        for (u, v) in edges {
            if u == v {
                return Err(PatternError::SelfLoop { vertex: u });
            }
            pattern.add_numbered_nodes(u.max(v).saturating_add(1))?;
            pattern.join(u, v, PatternEdge::unlabelled(direction));
        }
        pattern.checked()
    }

    fn add_numbered_nodes(&mut self, size: usize) -> Result<(), PatternError> {
        for vertex in self.len()..size {
            self.add_node(Node { name: vertex.to_string(), ..Node::default() })?;
        }
        Ok(())
    }

    fn empty() -> Self {
        Self { nodes: Vec::new(), edges: Vec::new() }
    }

    fn add_node(&mut self, node: Node) -> Result<usize, PatternError> {
        if self.len() == Self::MAX_VERTICES {
            return Err(PatternError::TooLarge);
        }
        self.nodes.push(node);
        let size = self.len();
        self.edges.push(Vec::new());
        self.edges.iter_mut().for_each(|row| row.resize(size, ParallelEdges::default()));
        Ok(size - 1)
    }

    fn join(&mut self, u: usize, v: usize, edge: PatternEdge<String>) {
        self.constrain(u, v, &ParallelEdges::from_iter([edge]));
    }

    fn constrain(&mut self, u: usize, v: usize, edges: &ParallelEdges<String>) {
        self.edges[u][v] = self.edges[u][v].and(edges);
        self.edges[v][u] = self.edges[u][v].reversed();
    }

    fn checked(self) -> Result<Self, PatternError> {
        let adjacency = self.adjacency();
        if adjacency.is_empty() {
            return Err(PatternError::Empty);
        }
        let reached = component(&adjacency, first_bits(self.len()));
        if reached == first_bits(self.len()) {
            return Ok(self);
        }
        let name = |vertex: usize| self.nodes[vertex].name.clone();
        Err(PatternError::Disconnected {
            from: name(0),
            to: name(reached.trailing_ones() as usize),
        })
    }
}

impl FromStr for Pattern {
    type Err = PatternError;

    fn from_str(text: &str) -> Result<Self, PatternError> {
        names::pattern(text.trim()).unwrap_or_else(|| parse::pattern(text))
    }
}
