//! A value for each edge.
//!
//! Edges are numbered by their lesser end and then by their greater one, so an edge's number is its
//! position in its lesser end's list of greater neighbours, plus an offset that every worker has.
//! With these numbers in place of ranks, a job adds to edges as it does to vertices.

use std::ops::Range;
use std::sync::Arc;

use gthinker_core::{Error, Graph, Outcome, Reservation, Result, Worker};

use crate::greater_degrees;

#[derive(Debug)]
pub(crate) struct EdgeNumbers {
    /// By rank, the number of the edge to the vertex's first greater neighbour; then the total.
    first: Vec<u32>,
    _memory: Reservation,
}

impl EdgeNumbers {
    /// After a stop the numbers are of no use, and there are none.
    pub(crate) fn count(worker: &Worker, graph: &Graph) -> Result<Outcome<Option<Self>>> {
        let edges = graph.degrees().iter().map(|&degree| u64::from(degree)).sum::<u64>() / 2;
        if edges >= u32::MAX.into() {
            let most = u32::MAX - 1;
            return Err(Error::Invalid(format!(
                "a number for each edge is limited to {most} edges, and the graph has {edges}"
            )));
        }
        let _memory = worker.reserve_on_all(4 * (u64::from(graph.vertex_count()) + 1))?;
        let counted = greater_degrees::count(worker, graph)?;
        let is_complete = counted.is_complete();
        Ok(counted.map(|mut first| {
            let mut total = 0;
            first.reserve_exact(1);
            first.push(0);
            first.iter_mut().for_each(|count| total += std::mem::replace(count, total));
            is_complete.then_some(Self { first, _memory })
        }))
    }

    /// The number of edges, in which edges both ways between two vertices count as one.
    pub(crate) fn len(&self) -> u32 {
        self.first[self.first.len() - 1]
    }

    /// The numbers of the edges from a vertex to its greater neighbours, in their order.
    #[inline]
    pub(crate) fn of_greater(&self, rank: u32) -> Range<u32> {
        self.first[rank as usize]..self.first[rank as usize + 1]
    }

    /// By rank, where [`of_greater`](Self::of_greater) starts; then the number of edges.
    pub(crate) fn starts(&self) -> &[u32] {
        &self.first
    }
}

/// A value for each edge of a graph. Edges both ways between two vertices are one edge here.
///
/// Every worker has all the values, but knows the ends only of the edges whose lesser end it owns.
/// A worker on its own owns all. After a stop that came very early, there are no edges at all.
#[derive(Clone, Debug)]
pub struct EdgeValues<T> {
    graph: Graph,
    numbers: Option<Arc<EdgeNumbers>>,
    values: Vec<T>,
    _memory: Option<Arc<Reservation>>,
}

impl<T> EdgeValues<T> {
    /// `memory` pays for `values`.
    pub(crate) fn new(
        graph: &Graph,
        numbers: EdgeNumbers,
        values: Vec<T>,
        memory: Reservation,
    ) -> Self {
        let (numbers, _memory) = (Some(Arc::new(numbers)), Some(Arc::new(memory)));
        Self { graph: graph.clone(), numbers, values, _memory }
    }

    pub(crate) fn none(graph: &Graph) -> Self {
        Self { graph: graph.clone(), numbers: None, values: Vec::new(), _memory: None }
    }

    /// The numbers of the edges and their values, unless there are none.
    pub(crate) fn parts_mut(&mut self) -> Option<(&EdgeNumbers, &mut [T])> {
        Some((self.numbers.as_deref()?, &mut self.values))
    }

    /// The values of all edges, by the rank of the lesser end and then by that of the greater.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The values of the edges from a vertex to its greater neighbours, in their order.
    pub(crate) fn of_greater(&self, rank: u32) -> &[T] {
        let edges = self.numbers.as_ref().map_or(0..0, |numbers| numbers.of_greater(rank));
        &self.values[edges.start as usize..edges.end as usize]
    }

    /// The value of the edge between two ranks, if there is one and this worker owns its lesser end.
    pub fn get_owned(&self, one: u32, other: u32) -> Option<&T> {
        let (greater, values) = self.greater_edges(one.min(other))?;
        Some(&values[greater.binary_search(&one.max(other)).ok()?])
    }

    /// The lesser rank, the greater rank and the position in [`values`](Self::values) of each edge
    /// whose lesser end this worker owns.
    pub fn owned_edges(&self) -> impl Iterator<Item = (u32, u32, usize)> {
        self.graph.partition().blocks().flatten().flat_map(|low| {
            let (greater, _) = self.greater_edges(low).unwrap_or_default();
            let first = self.numbers.as_ref().map_or(0, |numbers| numbers.of_greater(low).start);
            greater.iter().zip(first as usize..).map(move |(&high, edge)| (low, high, edge))
        })
    }

    fn greater_edges(&self, rank: u32) -> Option<(&[u32], &[T])> {
        let (neighbors, values) = (self.graph.neighbors(rank)?, self.of_greater(rank));
        Some((&neighbors[neighbors.len() - values.len()..], values))
    }
}
