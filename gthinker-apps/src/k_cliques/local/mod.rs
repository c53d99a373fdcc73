//! The cliques of one size at each vertex or edge.
//!
//! A first job counts them all, which tells how wide the numbers must be. In the second, a task
//! counts in a table of its own subgraph, and adds that to the graph's table when it ends.

mod number;
mod search;

use gthinker_core::{
    App, Context, Frontier, Graph, Outcome, Reservation, Response, Result, Status, Step, Vertex,
    Worker,
};

use crate::BigCount;
use crate::cliques::{self, Matrices, Tuning, cost};
use crate::edge_values::{EdgeNumbers, EdgeValues};
use crate::job::checked_scratch;
use crate::kernel::bits::{WideSet, members};
use crate::kernel::isa::dispatch;
use crate::vertex_values::{SharedTable, VertexValues};
use number::{Huge, Number};
use search::{CliquePrefix, LocalSearch, TaskCounts, pair_index};

/// A table of counts, in the narrowest form that is sure to hold them.
#[derive(Clone, Debug)]
pub enum LocalCounts<Small, Big> {
    /// The total of the cliques fits 64 bits, and so does each count.
    Small(Small),
    /// The total does not.
    Big(Big),
}

/// The cliques at each vertex, by rank.
pub type VertexCliqueCounts = LocalCounts<Vec<u64>, Vec<BigCount>>;
/// The cliques at each edge.
pub type EdgeCliqueCounts = LocalCounts<EdgeValues<u64>, EdgeValues<BigCount>>;

/// The job's settings.
#[derive(Clone, Copy)]
pub(super) struct LocalCounting<'a> {
    pub(super) worker: &'a Worker,
    pub(super) graph: &'a Graph,
    pub(super) k: usize,
    /// The number of all cliques of size `k`. If its count was stopped, nothing more is counted.
    pub(super) bound: Option<&'a BigCount>,
    pub(super) tuning: Tuning,
}

impl LocalCounting<'_> {
    pub(super) fn per_vertex(self) -> Result<Outcome<VertexCliqueCounts>> {
        Ok(if self.is_small() {
            self.run::<u64>(None)?.map(|(counts, _)| LocalCounts::Small(counts))
        } else {
            self.run::<Huge>(None)?.map(|(counts, _)| LocalCounts::Big(counts))
        })
    }

    pub(super) fn per_edge(self) -> Result<Outcome<EdgeCliqueCounts>> {
        let (graph, numbered) = (self.graph, EdgeNumbers::count(self.worker, self.graph)?);
        let Some(edges) = numbered.value else {
            return Ok(Outcome::new(LocalCounts::Small(EdgeValues::none(graph)), numbered.status));
        };
        Ok(if self.is_small() {
            self.run::<u64>(Some(&edges))?.map(|(counts, memory)| {
                LocalCounts::Small(EdgeValues::new(graph, edges, counts, memory))
            })
        } else {
            self.run::<Huge>(Some(&edges))?.map(|(counts, memory)| {
                LocalCounts::Big(EdgeValues::new(graph, edges, counts, memory))
            })
        })
    }

    fn is_small(self) -> bool {
        self.bound.is_none_or(|total| *total <= u128::from(u64::MAX))
    }

    /// Counts at the `edges` if they are given, and else at the vertices. The reservation pays for
    /// the counts.
    fn run<N: Number>(
        self,
        edges: Option<&EdgeNumbers>,
    ) -> Result<Outcome<(Vec<N::Public>, Reservation)>> {
        let (worker, graph, bytes) = (self.worker, self.graph, self.bound.map_or(8, N::bytes));
        let len = edges.map_or(graph.vertex_count(), EdgeNumbers::len);
        let memory = worker.reserve_on_all(bytes * u64::from(len))?;
        if self.bound.is_none() {
            let zeros = (0..len).map(|_| N::default().into_public()).collect();
            return Ok(Outcome::new((zeros, memory), Status::Complete));
        }
        let copies = SharedTable::<u8>::bytes(len) - u64::from(len);
        let _copies = worker.reserve_on_all(bytes * copies)?;
        let own_counts = edges.map_or(0, |edges| {
            let widest = edges.starts().windows(2).map(|ends| ends[1] - ends[0]).max();
            pair_index(0, widest.unwrap_or(0) as usize + 1) as u64
        });
        let scratch_bytes =
            checked_scratch(worker, cliques::matrix_bytes(graph, 0) + bytes * own_counts)?;
        let job = Job::<N> { settings: self, edges, table: SharedTable::new(len), scratch_bytes };
        Ok(worker
            .run(graph, &job)?
            .map(|counts| (counts.into_vec(len).into_iter().map(N::into_public).collect(), memory)))
    }
}

struct Job<'a, N> {
    settings: LocalCounting<'a>,
    edges: Option<&'a EdgeNumbers>,
    table: SharedTable<N>,
    scratch_bytes: u64,
}

impl<N: Number> App for Job<'_, N> {
    type Task = CliquePrefix;
    /// By rank, or by the numbers of the edges.
    type Aggregate = VertexValues<N>;
    type Scratch = (Matrices, TaskCounts<N>);

    const NAME: &'static str = "local clique counting";

    fn scratch_bytes(&self) -> u64 {
        self.scratch_bytes
    }

    fn respond(&self) -> Response<'_> {
        Response::greater()
    }

    fn seed(
        &self,
        vertex: Vertex,
        _: &mut Self::Scratch,
        cx: &mut Context<CliquePrefix, VertexValues<N>>,
    ) {
        let (k, candidates) = (self.settings.k, vertex.greater());
        if candidates.len() + 1 >= k {
            cx.pull(vertex.rank());
            cx.pull_all(if k > 1 { candidates } else { &[] });
            cx.add_task_with_cost(
                CliquePrefix(vec![(vertex.rank(), false)]),
                cost(candidates.len()),
            );
        }
    }

    fn compute(
        &self,
        task: &mut CliquePrefix,
        frontier: Frontier,
        (matrices, own): &mut Self::Scratch,
        cx: &mut Context<CliquePrefix, VertexValues<N>>,
    ) -> Step {
        let (LocalCounting { k, tuning, .. }, per_edge) = (self.settings, self.edges.is_some());
        let len = if per_edge { pair_index(0, frontier.len()) } else { frontier.len() };
        if own.counts.len() < len {
            own.counts.reserve_exact(len - own.counts.len());
            own.counts.resize(len, N::default());
        }
        let mut matrix = matrices.take();
        dispatch!(tuning.isa, |simd| {
            matrix.induce(simd, &mut matrices.row_builder, frontier, 0);
            matrix.mirror();
            let mut search = LocalSearch {
                simd,
                k,
                per_edge,
                matrix: &matrix,
                own,
                driver: tuning.driver(cx),
                prefix: Vec::new(),
                required: 0,
                has_split: false,
            };
            // Most subgraphs fit one word. More widths would add much to the time of compiling.
            match matrix.words() {
                1 => search.start::<[u64; 1]>(task),
                _ => search.start::<WideSet>(task),
            }
        });
        let mut add = |index: usize, number: &dyn Fn() -> u32| {
            if own.counts[index] != N::default() {
                cx.aggregate().add(&self.table, number(), std::mem::take(&mut own.counts[index]));
            }
        };
        for (at, low) in frontier.iter().enumerate() {
            let Some(edges) = self.edges else {
                add(at, &|| low.rank());
                continue;
            };
            for high in members(matrix.row::<WideSet>(at)).filter(|&high| high > at) {
                let position = || low.greater().partition_point(|&rank| rank < matrix.rank(high));
                add(pair_index(at, high), &|| {
                    edges.of_greater(low.rank()).start + position() as u32
                });
            }
        }
        matrices.give_back(matrix);
        Step::Done
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cliques::samples::{Sample, tunings};

    #[test]
    fn every_variant_counts_at_vertices_and_edges_as_brute_force_does() {
        let worker = &Worker::builder().threads(2).build().unwrap();
        for sample in Sample::all(worker) {
            let graph = &sample.graph;
            let vertices = graph.vertex_count() as usize;
            let edges = EdgeNumbers::count(worker, graph).unwrap().value.unwrap();
            let largest = sample.cliques.iter().map(Vec::len).max().unwrap_or(0);
            for k in [1 + vertices % 3, 4, 5, largest.max(2) - 1] {
                let (mut at_vertices, mut at_pairs) = (vec![0; vertices], vec![0; vertices.pow(2)]);
                for clique in sample.cliques.iter().filter(|clique| clique.len() == k) {
                    for &one in clique {
                        at_vertices[one as usize] += 1;
                        let row = &mut at_pairs[one as usize * vertices..];
                        clique.iter().for_each(|&other| row[other as usize] += 1);
                    }
                }
                let of_greater = |low: u32| {
                    let greater =
                        graph.neighbors(low).unwrap().iter().filter(move |&&high| high > low);
                    let row = &at_pairs[low as usize * vertices..];
                    greater.map(move |&high| row[high as usize])
                };
                let at_edges: Vec<u64> = (0..vertices as u32).flat_map(of_greater).collect();
                // Every instruction set with every size would take long.
                for tuning in tunings().filter(|tuning| tuning.always_split || k == 5) {
                    let total = BigCount::from(sample.cliques.len() as u128);
                    let counting = LocalCounting { worker, graph, k, bound: Some(&total), tuning };
                    let found = |edges| counting.run::<u64>(edges).unwrap().value.0;
                    assert_eq!(found(None), at_vertices, "k = {k}, {sample}, {tuning:?}");
                    assert_eq!(found(Some(&edges)), at_edges, "k = {k}, {sample}, {tuning:?}");
                }
            }
        }
    }
}
