//! Patterns, motifs, cycles and frequent patterns.

use std::path::PathBuf;

use gthinker_apps as apps;
use gthinker_apps::BigCount;
use gthinker_apps::frequent::FrequentPatterns;
use gthinker_apps::motifs::Motif;
use gthinker_apps::null_model::NullModel;
use gthinker_apps::patterns::{Matcher, Pattern};
use gthinker_cli::embedding::{PatternSource, missing_labels_warning, size_limit_warning};
use gthinker_core::{Outcome, Output, Status, Worker};
use pyo3::prelude::*;

use super::{ResultKind, converted};
use crate::engine::Call;
use crate::error::{Error, Result};
use crate::graph::{Graph, JobContext};
use crate::job::Job;
use crate::table::TableBuilder;
use crate::value::Value;

/// What the argument of `match` names, read for one graph.
#[pyclass(frozen, module = "gthinker._native")]
pub(crate) struct Patterns {
    patterns: Vec<Pattern>,
    /// The names of the files, if it is a folder.
    #[pyo3(get)]
    names: Option<Vec<String>>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pymethods]
impl Patterns {
    #[new]
    fn new(py: Python<'_>, graph: &Graph, argument: PathBuf) -> Result<Self> {
        py.detach(|| {
            let source = PatternSource::open(&argument).map_err(Error::usage_or_system)?;
            let warnings = parking_lot::Mutex::new(Vec::new());
            let warn = |warning| warnings.lock().push(warning);
            let read = graph.engine.options.patterns(&source, graph.graph.is_directed(), &warn);
            let (mut names, mut patterns) = (Vec::new(), Vec::new());
            for mut named in read.map_err(Error::value)? {
                named.fit_to(&graph.graph, &warn).map_err(Error::value)?;
                names.push(named.name);
                patterns.push(named.pattern);
            }
            let names = matches!(source, PatternSource::Folder(_)).then_some(names);
            Ok(Self { patterns, names, warnings: warnings.into_inner() })
        })
    }

    /// Each pattern in Cypher style.
    #[getter]
    fn texts(&self) -> Vec<String> {
        self.patterns.iter().map(Pattern::to_string).collect()
    }
}

/// Gives a list with the answer for each pattern, which is `None` if a stop has left it unknown.
#[pyfunction]
pub(crate) fn matches(
    graph: &Graph,
    call: Call,
    wanted: ResultKind,
    patterns: &Patterns,
    induced: bool,
    search: bool,
) -> PyResult<Job> {
    let patterns = patterns.patterns.clone();
    graph.start(call, move |job| {
        let (mut status, mut answers) = (Status::Complete, Vec::new());
        for pattern in &patterns {
            let matcher = Matcher::new(pattern).induced(induced).always_search(search);
            let found =
                match_one(job, matcher.per_vertex(wanted == ResultKind::PerVertex), wanted)?;
            status = status.max(found.status);
            answers.push(found.value);
        }
        Ok(Outcome::new(Value::list(answers), status))
    })
}

fn match_one(
    job: &JobContext<'_>,
    matcher: Matcher<'_>,
    wanted: ResultKind,
) -> Result<Outcome<Value>> {
    let sink = job.caller.sink(job.vertices);
    let output = (wanted == ResultKind::List).then(|| Output::to(&sink));
    let plan = matcher.plan(job.worker, job.graph, output.as_ref())?;
    plan.warnings().iter().for_each(|warning| job.caller.warn(warning));
    let found = plan.run()?;
    let is_known = found.is_complete() || !(plan.is_formula() || wanted == ResultKind::PerVertex);
    converted(found, |found| match found.per_vertex {
        _ if !is_known => Ok(Value::none()),
        Some(counts) => {
            TableBuilder::of_vertices(job, |_| true)?.vertex_counts("count", &counts).finish()
        }
        None => Ok(Value::count(found.count)),
    })
}

fn count_motifs(
    worker: &Worker,
    graph: &gthinker_core::Graph,
    k: usize,
) -> gthinker_core::Result<Vec<Motif>> {
    let count =
        if graph.is_directed() { apps::motifs::count_directed } else { apps::motifs::count };
    count(worker, graph, k)?.complete()
}

#[pyfunction]
pub(crate) fn motifs(graph: &Graph, call: Call, k: usize, per_vertex: bool) -> PyResult<Job> {
    graph.start(call, move |job @ &JobContext { worker, graph, .. }| {
        let value = if per_vertex {
            let orbits = apps::motifs::per_vertex(worker, graph, k)?.complete()?.counts;
            let table = TableBuilder::of_vertices(job, |_| true)?;
            let add = |table: TableBuilder, (orbit, counts)| {
                table.vertex_counts(&format!("orbit_{orbit}"), counts)
            };
            orbits.iter().enumerate().fold(table, add).finish()?
        } else {
            let found = count_motifs(worker, graph, k)?.into_iter();
            Value::dict(found.map(|motif| (Value::of(motif.name), Value::count(motif.count))))
        };
        Ok(Outcome::new(value, Status::Complete))
    })
}

/// Gives each motif's name with its count, and its mean, deviation, z and p.
#[pyfunction]
pub(crate) fn motif_significance(
    graph: &Graph,
    call: Call,
    k: usize,
    samples: usize,
    seed: u64,
) -> PyResult<Job> {
    graph.start(call, move |&JobContext { worker, graph, .. }| {
        let counts = |motifs: &[Motif]| -> Vec<BigCount> {
            motifs.iter().map(|it| it.count.clone()).collect()
        };
        let found = count_motifs(worker, graph, k)?;
        let compared = NullModel::new(samples).seed(seed).compare(
            worker,
            graph,
            &counts(&found),
            |worker, sample| Ok(counts(&count_motifs(worker, sample, k)?)),
        )?;
        let rows = found.into_iter().zip(compared.complete()?).map(|(motif, it)| {
            let figures = Value::of((it.mean, it.deviation, it.z, it.p));
            (Value::of(motif.name), Value::list([Value::count(motif.count), figures]))
        });
        Ok(Outcome::new(Value::dict(rows), Status::Complete))
    })
}

#[pyfunction]
pub(crate) fn cycles(
    graph: &Graph,
    call: Call,
    wanted: ResultKind,
    max_length: usize,
) -> PyResult<Job> {
    graph.start(call, move |job @ &JobContext { worker, graph, .. }| match wanted {
        ResultKind::Count => Ok(apps::cycles::count(worker, graph, max_length)?.map(|counts| {
            Value::dict(
                counts.into_iter().map(|(length, count)| (Value::of(length), Value::count(count))),
            )
        })),
        ResultKind::List => {
            job.listing(|output| apps::cycles::list(worker, graph, max_length, output))
        }
        _ => Err(wanted.refusal()),
    })
}

/// Gives each pattern in Cypher style.
#[pyfunction]
pub(crate) fn frequent(
    graph: &Graph,
    call: Call,
    min_support: usize,
    max_edges: Option<usize>,
    max_vertices: Option<usize>,
    limit: Option<u64>,
) -> PyResult<Job> {
    let search =
        max_edges.into_iter().fold(FrequentPatterns::new(min_support), FrequentPatterns::max_edges);
    let search = max_vertices.into_iter().fold(search, FrequentPatterns::max_vertices);
    let search = limit.into_iter().fold(search, FrequentPatterns::limit);
    graph.start(call, move |job| {
        missing_labels_warning(job.graph).inspect(|warning| job.caller.warn(warning));
        let found = search.find(job.worker, job.graph)?;
        let largest = found.value.iter().map(|pattern| pattern.vertex_names().len()).max();
        let unasked = largest.filter(|_| max_vertices.is_none());
        unasked.and_then(size_limit_warning).inspect(|warning| job.caller.warn(warning));
        // The limit is the caller's own, so reaching it is no stop.
        let status = if found.status == Status::Limited { Status::Complete } else { found.status };
        let texts: Vec<String> = found.value.iter().map(Pattern::to_string).collect();
        Ok(Outcome::new(Value::of(texts), status))
    })
}
