//! The core number of each vertex.
//!
//! The `k`-core is the largest subgraph in which each vertex has at least `k` neighbours. A vertex's
//! core number is the greatest `k` whose core holds it.
//!
//! ```
//! use gthinker_apps::{Graph, Worker, cores};
//!
//! let worker = Worker::new()?;
//! let graph = Graph::from_edges(&worker, [(1, 2), (2, 3), (3, 1), (3, 4)])?;
//! let cores = cores::decompose(&worker, &graph)?.complete()?;
//! assert_eq!(graph.ids().find(4).map(|rank| cores.numbers()[rank as usize]), Some(1));
//! let triangle = cores.core_size(&worker, cores.degeneracy())?.complete()?;
//! assert_eq!((triangle.vertices, triangle.edges), (3, 3));
//! # Ok::<(), gthinker_apps::Error>(())
//! ```
//!
//! Vertices are removed level by level, each when it has no more neighbours left than the level. So
//! every list is read once, and only a few numbers for each vertex are held in memory.

use std::sync::Arc;

use gthinker_core::{Frontier, Graph, Outcome, Reservation, Result, Vertex, VertexVisitor, Worker};

use crate::SubgraphSize;
use crate::kernel::isa::prefetch;
use crate::level_peeling::{self, Peeled, Peeler, REMOVED, level_reached, lists_in_one_pull};

/// For each vertex: its key, and a place in each of the peeler's three lists.
const PEELER_BYTES: u64 = 16;
/// The entries of lists that a step reads.
const STEP_ENTRIES: usize = if cfg!(test) { 16 } else { 1 << 18 };
/// The lists that are on their way from memory while one is read.
const PREFETCHED_LISTS: usize = 8;

/// Finds every vertex's core number. After a stop, each number is a lower bound.
///
/// # Errors
/// As [any call](crate#errors).
pub fn decompose(worker: &Worker, graph: &Graph) -> Result<Outcome<Cores>> {
    let vertices = u64::from(graph.vertex_count());
    let _memory = Arc::new(worker.reserve_on_all(4 * vertices)?);
    let mut numbers = graph.degrees().to_vec();
    let _peeler_memory = worker.reserve_on_all(PEELER_BYTES * vertices)?;
    let peeler = VertexPeeler { degrees: graph.degrees(), ..VertexPeeler::default() };
    let status = level_peeling::peel(worker, graph, &mut numbers, peeler)?;
    Ok(Outcome::new(Cores { graph: graph.clone(), numbers, _memory }, status))
}

/// The core numbers of a graph's vertices.
#[derive(Clone, Debug)]
pub struct Cores {
    graph: Graph,
    numbers: Vec<u32>,
    _memory: Arc<Reservation>,
}

impl Cores {
    /// The core number of each vertex, by rank.
    pub fn numbers(&self) -> &[u32] {
        &self.numbers
    }

    /// The greatest core number; 0 if there is no vertex.
    pub fn degeneracy(&self) -> u32 {
        self.numbers.iter().copied().max().unwrap_or(0)
    }

    /// Counts the vertices and edges of the `k`-core, in a job. After a stop they are too few.
    ///
    /// # Errors
    /// As [any call](crate#errors).
    pub fn core_size(&self, worker: &Worker, k: u32) -> Result<Outcome<SubgraphSize>> {
        let counted = worker.visit(&self.graph, &CoreSize { numbers: &self.numbers, k })?;
        Ok(counted.map(|(vertices, edges)| SubgraphSize { vertices, edges }))
    }
}

struct CoreSize<'a> {
    numbers: &'a [u32],
    k: u32,
}

impl VertexVisitor for CoreSize<'_> {
    type Aggregate = (u32, u64);

    const NAME: &'static str = "measuring a core";

    fn visit(&self, vertex: Vertex, (vertices, edges): &mut (u32, u64)) {
        let is_inside = |rank: &&u32| self.numbers[**rank as usize] >= self.k;
        if is_inside(&&vertex.rank()) {
            *vertices += 1;
            *edges += vertex.greater().iter().filter(is_inside).count() as u64;
        }
    }
}

/// A vertex's key is the number of its neighbours that are not removed.
#[derive(Default)]
struct VertexPeeler<'a> {
    degrees: &'a [u32],
    keys: Vec<u32>,
    level: u32,
    /// The vertices that were left when this level began.
    left: Vec<u32>,
    /// The vertices whose keys have fallen to the level, from `next_due` on.
    due: Vec<u32>,
    next_due: usize,
    /// Due vertices whose lists are not at hand. The last `pulled` of them are being pulled.
    missing: Vec<u32>,
    pulled: usize,
    /// Since the last step ended.
    work: u64,
}

impl VertexPeeler<'_> {
    /// Goes to the next level that has a vertex. Returns false if none is left.
    fn start_level(&mut self) -> bool {
        // Nearly every level has a vertex, so one scan usually finds them.
        self.level += u32::from(!self.due.is_empty());
        self.due.clear();
        self.next_due = 0;
        loop {
            let (keys, left, level) = (self.keys.as_slice(), self.left.as_mut_slice(), self.level);
            let (mut kept, mut least) = (0, REMOVED);
            for at in 0..left.len() {
                let (rank, key) = (left[at], keys[left[at] as usize]);
                left[kept] = rank;
                (kept, least) = (kept + usize::from(key < REMOVED), least.min(key));
                if key <= level {
                    self.due.push(rank);
                }
            }
            self.left.truncate(kept);
            if least <= level || least == REMOVED {
                return least < REMOVED;
            }
            self.level = least;
        }
    }

    #[inline]
    fn remove(&mut self, vertex: Vertex) {
        let (keys, level) = (self.keys.as_mut_slice(), self.level);
        let key = std::mem::replace(&mut keys[vertex.rank() as usize], REMOVED | level);
        self.work += 2 * u64::from(key) + 1;
        if key == 0 {
            return;
        }
        for &neighbor in vertex.neighbors() {
            let key = keys[neighbor as usize];
            keys[neighbor as usize] = key - u32::from(key < REMOVED);
            if key == level + 1 {
                self.due.push(neighbor);
            }
        }
    }
}

impl Peeler for VertexPeeler<'_> {
    const NAME: &'static str = "finding cores";

    fn restart(&mut self, keys: &[u32]) {
        *self = Self { degrees: self.degrees, level: level_reached(keys), ..Self::default() };
        (self.keys, self.left) = (keys.to_vec(), (0..keys.len() as u32).collect());
        self.due.reserve_exact(keys.len());
    }

    fn receive(&mut self, pulled: Frontier<'_>) {
        self.missing.truncate(self.missing.len() - std::mem::take(&mut self.pulled));
        pulled.iter().for_each(|vertex| self.remove(vertex));
    }

    fn step(&mut self, lists: Frontier<'_>) -> Peeled {
        let (mut entries, mut is_finished) = (0, false);
        while entries < STEP_ENTRIES && self.pulled == 0 && !is_finished {
            let Some(&rank) = self.due.get(self.next_due) else {
                if self.missing.is_empty() {
                    is_finished = !self.start_level();
                } else {
                    self.pulled =
                        lists_in_one_pull(self.degrees, self.missing.iter().rev().copied());
                }
                continue;
            };
            let soon = self.due.get(self.next_due + PREFETCHED_LISTS);
            if let Some(soon) = soon.and_then(|&rank| lists.at_hand(rank)) {
                (0..2).for_each(|line| prefetch(soon.neighbors(), 64 * line));
            }
            self.next_due += 1;
            entries += self.degrees[rank as usize] as usize + 1;
            match lists.at_hand(rank) {
                Some(vertex) => self.remove(vertex),
                None => self.missing.push(rank),
            }
        }
        Peeled { work: std::mem::take(&mut self.work), is_finished }
    }

    fn wanted(&self) -> &[u32] {
        &self.missing[self.missing.len() - self.pulled..]
    }

    fn keys(&self) -> &[u32] {
        &self.keys
    }
}
