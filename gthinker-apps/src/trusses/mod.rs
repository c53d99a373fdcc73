//! The truss number of each edge.
//!
//! The `k`-truss is the largest subgraph in which each edge is in at least `k` − 2 triangles, and
//! no vertex is isolated. An edge's truss number is the greatest `k` whose truss holds it.
//!
//! ```
//! use gthinker_apps::{Graph, Worker, trusses};
//!
//! let worker = Worker::new()?;
//! let graph = Graph::from_edges(&worker, [(1, 2), (2, 3), (3, 1), (3, 4)])?;
//! let trusses = trusses::decompose(&worker, &graph)?.complete()?;
//! let rank = |id| graph.ids().find(id).unwrap();
//! assert_eq!(trusses.numbers().get_owned(rank(3), rank(4)), Some(&2));
//! let triangle = trusses.truss_size(&worker, trusses.max_truss())?.complete()?;
//! assert_eq!((triangle.vertices, triangle.edges), (3, 3));
//! # Ok::<(), gthinker_apps::Error>(())
//! ```
//!
//! All workers count the triangles at the edges. One task then pulls every edge, and removes them
//! level by level on its worker's threads, so the whole graph must fit one worker's memory.

mod edge_peeler;
mod lists;
mod triangle_finder;

use gthinker_core::{Frontier, Graph, Outcome, Result, Status, Vertex, VertexVisitor, Worker};

use crate::edge_triangles;
use crate::level_peeling::{self, Peeled, Peeler, lists_in_one_pull};
use crate::vertex_values::{SharedTable, VertexValues};
use crate::{EdgeValues, SubgraphSize};
use edge_peeler::EdgePeeler;

/// The truss number of an edge without a triangle.
const MIN_TRUSS: u32 = 2;

/// Finds every edge's truss number. After a stop, each number is a lower bound.
///
/// # Errors
/// If the graph has 2³² − 1 edges or more, and as [any call](crate#errors).
pub fn decompose(worker: &Worker, graph: &Graph) -> Result<Outcome<Trusses>> {
    let Outcome { value: mut numbers, mut status, .. } = edge_triangles::per_edge(worker, graph)?;
    if let Some((edges, keys)) = numbers.parts_mut() {
        if status == Status::Complete {
            let peeler = TrussPeeler {
                worker,
                degrees: graph.degrees(),
                edges: EdgePeeler::new(worker, edges.starts())?,
                wanted: Vec::new(),
                has_started: false,
            };
            status = level_peeling::peel(worker, graph, keys, peeler)?;
        } else {
            keys.fill(0);
        }
        keys.iter_mut().for_each(|level| *level += MIN_TRUSS);
    }
    Ok(Outcome::new(Trusses { graph: graph.clone(), numbers }, status))
}

/// The truss numbers of a graph's edges.
#[derive(Clone, Debug)]
pub struct Trusses {
    graph: Graph,
    numbers: EdgeValues<u32>,
}

impl Trusses {
    /// The truss number of each edge, which is at least 2.
    pub fn numbers(&self) -> &EdgeValues<u32> {
        &self.numbers
    }

    /// The greatest truss number; 0 if there is no edge.
    pub fn max_truss(&self) -> u32 {
        self.numbers.values().iter().copied().max().unwrap_or(0)
    }

    /// Counts the vertices and edges of the `k`-truss, in a job. After a stop they are too few.
    ///
    /// # Errors
    /// As [any call](crate#errors).
    pub fn truss_size(&self, worker: &Worker, k: u32) -> Result<Outcome<SubgraphSize>> {
        let vertices = self.graph.vertex_count();
        let _memory = worker.reserve_on_all(SharedTable::<u32>::bytes(vertices))?;
        let job = TrussDegrees { numbers: &self.numbers, k, table: SharedTable::new(vertices) };
        Ok(worker.visit(&self.graph, &job)?.map(|degrees| {
            let degrees = degrees.into_vec(vertices);
            SubgraphSize {
                vertices: degrees.iter().filter(|&&degree| degree > 0).count() as u32,
                edges: degrees.iter().map(|&degree| u64::from(degree)).sum::<u64>() / 2,
            }
        }))
    }
}

/// Counts each vertex's edges in the `k`-truss.
struct TrussDegrees<'a> {
    numbers: &'a EdgeValues<u32>,
    k: u32,
    table: SharedTable<u32>,
}

impl VertexVisitor for TrussDegrees<'_> {
    type Aggregate = VertexValues<u32>;

    const NAME: &'static str = "measuring a truss";

    fn visit(&self, low: Vertex, degrees: &mut VertexValues<u32>) {
        let (edges, mut own) = (low.greater().iter().zip(self.numbers.of_greater(low.rank())), 0);
        for (&high, _) in edges.filter(|&(_, &truss)| truss >= self.k) {
            degrees.add(&self.table, high, 1);
            own += 1;
        }
        degrees.add(&self.table, low.rank(), own);
    }
}

/// Pulls the lists of all vertices in order, and then peels.
struct TrussPeeler<'a> {
    worker: &'a Worker,
    degrees: &'a [u32],
    edges: EdgePeeler<'a>,
    wanted: Vec<u32>,
    has_started: bool,
}

impl Peeler for TrussPeeler<'_> {
    const NAME: &'static str = "finding trusses";

    fn restart(&mut self, keys: &[u32]) {
        self.edges.restart(keys);
        (self.wanted, self.has_started) = (Vec::new(), false);
    }

    fn receive(&mut self, pulled: Frontier<'_>) {
        pulled.iter().for_each(|vertex| self.edges.lists.add(vertex.lesser(), vertex.greater()));
        self.wanted.clear();
    }

    fn step(&mut self, _: Frontier<'_>) -> Peeled {
        let lacking = self.edges.lists.added() as u32..self.degrees.len() as u32;
        let work = if !lacking.is_empty() {
            let count = lists_in_one_pull(self.degrees, lacking.clone());
            self.wanted = lacking.take(count).collect();
            Some(0)
        } else if std::mem::replace(&mut self.has_started, true) {
            self.worker.in_parallel(|| self.edges.remove_batches())
        } else {
            Some(self.worker.in_parallel(|| self.edges.start()))
        };
        Peeled { work: work.unwrap_or(0), is_finished: work.is_none() }
    }

    fn wanted(&self) -> &[u32] {
        &self.wanted
    }

    fn keys(&self) -> &[u32] {
        &self.edges.keys
    }
}
