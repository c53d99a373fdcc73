//! Triangles, cliques and quasi-cliques.

use gthinker_apps as apps;
use gthinker_apps::k_cliques::{KCliques, LocalCounts};
use gthinker_apps::max_clique::{MaxClique, scale_weights};
use gthinker_apps::maximal_cliques::MaximalCliques;
use gthinker_apps::quasi_cliques::{Gamma, QuasiCliques};
use gthinker_core::Outcome;
use pyo3::prelude::*;

use super::{ResultKind, converted};
use crate::engine::Call;
use crate::error::{Error, Result};
use crate::graph::{Graph, JobContext};
use crate::job::Job;
use crate::table::TableBuilder;
use crate::value::Value;

#[pyfunction]
pub(crate) fn triangles(graph: &Graph, call: Call, wanted: ResultKind) -> PyResult<Job> {
    graph.start(call, move |job @ &JobContext { worker, graph, .. }| match wanted {
        ResultKind::Count => Ok(apps::triangles::count(worker, graph)?.map(Value::count)),
        ResultKind::List => job.listing(|output| apps::triangles::list(worker, graph, output)),
        ResultKind::PerVertex => converted(apps::triangles::per_vertex(worker, graph)?, |found| {
            let table =
                TableBuilder::of_vertices(job, |_| true)?.counts("triangles", found.triangles());
            table.floats("clustering", |rank| found.coefficient(rank)).finish()
        }),
        ResultKind::PerEdge => converted(apps::triangles::per_edge(worker, graph)?, |counts| {
            TableBuilder::of_edges(job, &counts, |_| true)?
                .counts("triangles", counts.values())
                .finish()
        }),
        ResultKind::Top(_) => Err(wanted.refusal()),
    })
}

/// Without `k`, it counts the cliques of every size.
#[pyfunction]
pub(crate) fn k_cliques(
    graph: &Graph,
    call: Call,
    wanted: ResultKind,
    k: Option<usize>,
    containing: Vec<u32>,
) -> PyResult<Job> {
    let search = KCliques::new().containing(&containing);
    graph.start(call, move |job @ &JobContext { worker, graph, .. }| match (wanted, k) {
        (ResultKind::Count, None) => Ok(search.count_all(worker, graph)?.map(|counts| {
            Value::dict(
                counts.into_iter().map(|(size, count)| (Value::of(size), Value::count(count))),
            )
        })),
        (ResultKind::Count, Some(k)) => Ok(search.count(worker, graph, k)?.map(Value::count)),
        (ResultKind::List, Some(k)) => job.listing(|output| search.list(worker, graph, k, output)),
        (ResultKind::PerVertex, Some(k)) => {
            converted(apps::k_cliques::per_vertex(worker, graph, k)?, |(_, counts)| {
                let table = TableBuilder::of_vertices(job, |_| true)?;
                match counts {
                    LocalCounts::Small(counts) => table.counts("count", &counts).finish(),
                    LocalCounts::Big(counts) => table.big_counts("count", &counts).finish(),
                }
            })
        }
        (ResultKind::PerEdge, Some(k)) => {
            converted(apps::k_cliques::per_edge(worker, graph, k)?, |(_, counts)| match counts {
                LocalCounts::Small(counts) => TableBuilder::of_edges(job, &counts, |_| true)?
                    .counts("count", counts.values())
                    .finish(),
                LocalCounts::Big(counts) => TableBuilder::of_edges(job, &counts, |_| true)?
                    .big_counts("count", counts.values())
                    .finish(),
            })
        }
        _ => Err(wanted.refusal()),
    })
}

#[pyfunction]
pub(crate) fn maximal_cliques(
    graph: &Graph,
    call: Call,
    wanted: ResultKind,
    min_size: usize,
    max_size: Option<usize>,
    containing: Vec<u32>,
) -> PyResult<Job> {
    let search = MaximalCliques::new().min_size(min_size).containing(&containing);
    let search = max_size.into_iter().fold(search, MaximalCliques::max_size);
    graph.start(call, move |job @ &JobContext { worker, graph, .. }| match wanted {
        ResultKind::Count => Ok(search.count(worker, graph)?.map(Value::count)),
        ResultKind::List => job.listing(|output| search.list(worker, graph, output)),
        ResultKind::Top(top) => Ok(sets(job, search.top(worker, graph, top)?)),
        _ => Err(wanted.refusal()),
    })
}

#[pyfunction]
pub(crate) fn quasi_cliques(
    graph: &Graph,
    call: Call,
    wanted: ResultKind,
    gamma: &str,
    min_size: usize,
) -> Result<Job> {
    let search = QuasiCliques::new(gamma.parse::<Gamma>().map_err(Error::value)?, min_size);
    Ok(graph.start(call, move |job @ &JobContext { worker, graph, .. }| match wanted {
        ResultKind::Count => Ok(search.count(worker, graph)?.map(Value::count)),
        ResultKind::List => job.listing(|output| search.list(worker, graph, output)),
        ResultKind::Top(top) => Ok(sets(job, search.top(worker, graph, top)?)),
        _ => Err(wanted.refusal()),
    })?)
}

fn sets(job: &JobContext<'_>, found: Outcome<Vec<Vec<u32>>>) -> Outcome<Value> {
    found.map(|sets| Value::list(sets.into_iter().map(|set| job.vertices.sorted(set))))
}

/// By rank. None is negative.
#[derive(FromPyObject)]
pub(crate) enum Weights {
    Integers(Vec<u64>),
    Decimals(Vec<f64>),
}

#[pyfunction]
pub(crate) fn max_clique(
    graph: &Graph,
    call: Call,
    containing: Vec<u32>,
    weights: Option<Weights>,
) -> PyResult<Job> {
    let weights = weights.map(|weights| match weights {
        Weights::Integers(weights) => weights,
        Weights::Decimals(weights) => scale_weights(&weights).0,
    });
    graph.start(call, move |job| {
        let search = MaxClique::new().containing(&containing);
        let search = weights.as_deref().into_iter().fold(search, MaxClique::weights);
        Ok(search.find(job.worker, job.graph)?.map(|clique| job.vertices.sorted(clique)))
    })
}
