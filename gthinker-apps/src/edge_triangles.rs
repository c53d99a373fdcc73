//! Counts the triangles at each edge.
//!
//! An edge is counted at its greater end, which marks all its neighbours and then probes the whole
//! list of the lesser end. That is more probes than finding each triangle once, but none of them
//! branches, and an edge's count is written once rather than for each of its triangles.

use gthinker_core::{App, Context, Frontier, Graph, Outcome, Result, Step, Vertex, Worker};

use crate::edge_values::{EdgeNumbers, EdgeValues};
use crate::kernel::isa::prefetch;
use crate::kernel::members::{MemberTables, Members, UseMembers};
use crate::vertex_values::{SharedTable, VertexValues};

/// The lesser neighbours in a task, so that a hub is many short tasks.
const TASK_PULLS: usize = 256;
/// Each task marks the hub's whole list, so even the largest hub has only so many tasks.
const MAX_TASKS_OF_A_VERTEX: usize = 64;
/// The lists that are on their way from memory while one is probed, and the cache lines of each.
const PREFETCHED_LISTS: usize = 6;
const PREFETCHED_LINES: usize = 4;

/// Counts the triangles at each edge. After a stop, an edge has its count or else 0.
///
/// ```
/// use gthinker_apps::{Graph, Worker, triangles};
///
/// let worker = Worker::new()?;
/// let graph = Graph::from_edges(&worker, [(1, 2), (2, 3), (3, 1), (3, 4), (4, 1)])?;
/// let counts = triangles::per_edge(&worker, &graph)?.complete()?;
/// let rank = |id| graph.ids().find(id).unwrap();
/// assert_eq!(counts.get_owned(rank(1), rank(3)), Some(&2));
/// # Ok::<(), gthinker_apps::Error>(())
/// ```
///
/// # Errors
/// If the graph has 2³² − 1 edges or more, and as [any call](crate#errors).
pub fn per_edge(worker: &Worker, graph: &Graph) -> Result<Outcome<EdgeValues<u32>>> {
    let numbered = EdgeNumbers::count(worker, graph)?;
    let Some(numbers) = numbered.value else {
        return Ok(Outcome::new(EdgeValues::none(graph), numbered.status));
    };
    let (edges, kept_bytes) = (numbers.len(), 4 * u64::from(numbers.len()));
    let memory = worker.reserve_on_all(kept_bytes)?;
    let _tables = worker.reserve_on_all(SharedTable::<u32>::bytes(edges) - kept_bytes)?;
    let job = EdgeTriangles { graph, numbers: &numbers, table: SharedTable::new(edges) };
    let counted = worker.run(graph, &job)?;
    Ok(counted.map(|counts| EdgeValues::new(graph, numbers, counts.into_vec(edges), memory)))
}

struct EdgeTriangles<'a> {
    graph: &'a Graph,
    numbers: &'a EdgeNumbers,
    table: SharedTable<u32>,
}

/// A task pulls the greater end, and then some of its lesser neighbours.
impl App for EdgeTriangles<'_> {
    type Task = ();
    /// By the numbers of the edges.
    type Aggregate = VertexValues<u32>;
    type Scratch = MemberTables;

    const NAME: &'static str = "counting triangles at edges";

    fn scratch_bytes(&self) -> u64 {
        MemberTables::bytes(self.graph.vertex_count())
    }

    fn seed(&self, high: Vertex, _: &mut MemberTables, cx: &mut Context<(), VertexValues<u32>>) {
        let task_pulls = TASK_PULLS.max(high.neighbors().len() / MAX_TASKS_OF_A_VERTEX);
        for lesser in high.lesser().chunks(task_pulls) {
            cx.pull(high.rank());
            cx.pull_all(lesser);
            cx.add_task(());
        }
    }

    fn compute(
        &self,
        _: &mut (),
        frontier: Frontier,
        tables: &mut MemberTables,
        cx: &mut Context<(), VertexValues<u32>>,
    ) -> Step {
        let mut counting = Counting { job: self, frontier, counts: cx.aggregate() };
        tables.with(self.graph.vertex_count(), frontier.get(0).neighbors(), &mut counting);
        Step::Done
    }
}

/// One task, whose members are the neighbours of the greater end.
struct Counting<'a> {
    job: &'a EdgeTriangles<'a>,
    frontier: Frontier<'a>,
    counts: &'a mut VertexValues<u32>,
}

impl UseMembers for Counting<'_> {
    fn run(&mut self, members: impl Members) {
        let (frontier, high) = (self.frontier, self.frontier.ranks()[0]);
        let prefetch_list = |at: usize| {
            if at < frontier.len() {
                let list = frontier.get(at).neighbors();
                (0..PREFETCHED_LINES).for_each(|line| prefetch(list, 64 * line));
            }
        };
        (1..=PREFETCHED_LISTS).for_each(prefetch_list);
        for at in 1..frontier.len() {
            prefetch_list(at + PREFETCHED_LISTS);
            let low = frontier.get(at);
            let count = |ranks: &[u32]| ranks.iter().map(|&rank| members.count(rank)).sum::<u8>();
            let (runs, rest) = low.neighbors().as_chunks::<8>();
            let triangles =
                runs.iter().fold(u32::from(count(rest)), |sum, run| sum + u32::from(count(run)));
            if triangles > 0 {
                let position = low.greater().partition_point(|&rank| rank < high);
                let edge = self.job.numbers.of_greater(low.rank()).start + position as u32;
                self.counts.add(&self.job.table, edge, triangles);
            }
        }
    }
}
