//! Runs a search on a part of a graph, and gives its results in the ranks of the whole.
//!
//! The part is copied into a graph of its own, so the search reads only its short lists and has a
//! seed only for each of its vertices.

use std::ops::Range;

use gthinker_core::{Error, Graph, Outcome, Output, Result, Worker};

use crate::subgraph::intersect;

pub(crate) struct Scope<'a> {
    worker: &'a Worker,
    whole: &'a Graph,
    /// For each rank of the part, its rank in the whole. `None` if the part is the whole.
    ranks: Option<Vec<u32>>,
    /// The ranks of the part that every result must have. They are its highest ones.
    given: Range<u32>,
}

impl<'a> Scope<'a> {
    pub(crate) fn whole(worker: &'a Worker, whole: &'a Graph) -> Self {
        Self { worker, whole, ranks: None, given: 0..0 }
    }

    /// The subgraph that `ranks` induce, in that order.
    pub(crate) fn induced(worker: &'a Worker, whole: &'a Graph, ranks: Vec<u32>) -> Self {
        Self { ranks: Some(ranks), ..Self::whole(worker, whole) }
    }

    /// The vertices that can be in a clique with all of `given`: their common neighbours, and then
    /// they themselves. It is empty if they are no clique. The maximal cliques of this part are
    /// exactly those of the whole graph that contain `given`.
    pub(crate) fn containing(worker: &'a Worker, whole: &'a Graph, given: &[u32]) -> Result<Self> {
        let mut given = given.to_vec();
        given.sort_unstable();
        given.dedup();
        match given.last() {
            None => return Ok(Self::whole(worker, whole)),
            Some(rank) if *rank >= whole.vertex_count() => {
                return Err(Error::Invalid(format!("the graph has no vertex of rank {rank}")));
            }
            Some(_) => {}
        }
        // `None` stands for all vertices.
        let keep_common =
            |common: &mut Option<Vec<u32>>, list: Option<Vec<u32>>| match (common.as_mut(), list) {
                (Some(common), Some(list)) => intersect(&std::mem::take(common), &list, common),
                (None, list) => *common = list,
                (_, None) => {}
            };
        let mut common = None;
        for &rank in &given {
            let with_itself = |list: &[u32]| {
                let (lesser, greater) = list.split_at(list.partition_point(|&other| other < rank));
                [lesser, &[rank], greater].concat()
            };
            keep_common(&mut common, whole.neighbors(rank).map(with_itself));
        }
        let mut ranks = worker.all_reduce(common, keep_common)?.unwrap_or_default();
        let len = ranks.len();
        ranks.retain(|rank| given.binary_search(rank).is_err());
        if ranks.len() + given.len() > len {
            return Ok(Self::induced(worker, whole, Vec::new()));
        }
        let first = ranks.len() as u32;
        ranks.extend(given);
        Ok(Self { given: first..len as u32, ..Self::induced(worker, whole, ranks) })
    }

    /// The ranks of the part that every result must have, which are adjacent to all its others.
    pub(crate) fn given(&self) -> Range<u32> {
        self.given.clone()
    }

    /// Passes the part to `search`, with an output that takes its ranks. A stop before the search
    /// begins gives the default value.
    pub(crate) fn run<A: Default>(
        &self,
        output: Option<&Output<'_>>,
        search: impl FnOnce(&Graph, Option<&Output<'_>>) -> Result<Outcome<A>>,
    ) -> Result<Outcome<A>> {
        let Some(ranks) = &self.ranks else { return search(self.whole, output) };
        match self.whole.reordered(self.worker, ranks) {
            Err(Error::Stopped(status)) => Ok(Outcome::new(A::default(), status)),
            part => {
                let output = output.map(|output| output.for_subgraph(ranks, self.whole.ids()));
                search(&part?, output.as_ref())
            }
        }
    }

    /// The rank in the whole graph of a rank of the part.
    pub(crate) fn outer_rank(&self, rank: u32) -> u32 {
        self.ranks.as_ref().map_or(rank, |ranks| ranks[rank as usize])
    }

    /// The same for a set, ascending.
    pub(crate) fn outer_set(&self, mut set: Vec<u32>) -> Vec<u32> {
        set.iter_mut().for_each(|rank| *rank = self.outer_rank(*rank));
        set.sort_unstable();
        set
    }
}
