//! A loaded graph, and the engine that its jobs run on.

use std::path::PathBuf;

use arrow_schema::DataType;
use gthinker_core::{Outcome, Output, Status, Worker};
use gthinker_store::GraphWriter;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::engine::{Call, Engine, InputSize};
use crate::error::Result;
use crate::job::{Caller, Job};
use crate::value::Value;
use crate::vertices::Vertices;

#[pyclass(frozen, module = "gthinker._native")]
pub(crate) struct Graph {
    pub(crate) graph: gthinker_core::Graph,
    pub(crate) engine: Engine,
    vertices: Vertices,
}

/// What a job on a graph has to work with.
pub(crate) struct JobContext<'a> {
    pub(crate) worker: &'a Worker,
    pub(crate) graph: &'a gthinker_core::Graph,
    pub(crate) vertices: &'a Vertices,
    pub(crate) caller: &'a Caller,
}

impl JobContext<'_> {
    /// Runs `list` with an output that leads to the caller's iterator.
    pub(crate) fn listing<A>(
        &self,
        list: impl FnOnce(&Output<'_>) -> gthinker_core::Result<Outcome<A>>,
    ) -> Result<Outcome<Value>> {
        Ok(list(&Output::to(&self.caller.sink(self.vertices)))?.map(|_| Value::none()))
    }
}

impl Graph {
    /// The end of a job that has made `graph`, from IDs of this type.
    pub(crate) fn loaded(
        graph: gthinker_core::Graph,
        id_type: &DataType,
        engine: Engine,
    ) -> Outcome<Value> {
        let vertices = Vertices::new(graph.ids(), id_type);
        Outcome::new(Value::of(Self { graph, engine, vertices }), Status::Complete)
    }

    pub(crate) fn start(
        &self,
        call: Call,
        work: impl FnOnce(&JobContext<'_>) -> Result<Outcome<Value>> + Send + 'static,
    ) -> PyResult<Job> {
        let (graph, vertices) = (self.graph.clone(), self.vertices.clone());
        let size = InputSize { edges: graph.edge_count(), bytes: graph.parts().bytes() };
        self.engine.start(call, size, move |worker, caller| {
            work(&JobContext { worker, graph: &graph, vertices: &vertices, caller })
        })
    }
}

#[pymethods]
impl Graph {
    #[getter]
    fn vertex_count(&self) -> u32 {
        self.graph.vertex_count()
    }

    #[getter]
    fn edge_count(&self) -> u64 {
        self.graph.edge_count()
    }

    #[getter]
    fn is_directed(&self) -> bool {
        self.graph.is_directed()
    }

    /// The name of the vertices' Python type.
    #[getter]
    fn kind(&self) -> &'static str {
        self.vertices.kind().python_type()
    }

    /// The rank of the vertex whose ID is spelled so.
    fn rank(&self, id: &str) -> Option<u32> {
        self.graph.ids().find(id)
    }

    fn vertices_by_rank<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        self.vertices.list(py, &Vec::from_iter(0..self.graph.vertex_count()))
    }

    fn save(&self, call: Call, path: PathBuf) -> PyResult<Job> {
        self.start(call, |job| {
            let written = GraphWriter::gtg(path).write(job.worker, job.graph)?;
            written.warnings.iter().for_each(|warning| job.caller.warn(warning));
            Ok(Outcome::new(Value::none(), Status::Complete))
        })
    }
}

#[pyfunction]
pub(crate) fn read(engine: &Engine, call: Call, path: PathBuf) -> PyResult<Job> {
    let own = engine.clone();
    engine.start(call, InputSize { edges: u64::MAX, bytes: 0 }, move |worker, caller| {
        // A map of a file that is later cut off would end the interpreter with a signal.
        let loaded = own.options.reader(&path).mapped(false).read(worker)?;
        loaded.warnings.iter().for_each(|warning| caller.warn(warning));
        let are_integers = loaded.graph.ids().as_integers().is_some();
        let id_type = if are_integers { DataType::Int64 } else { DataType::LargeUtf8 };
        Ok(Graph::loaded(loaded.graph, &id_type, own))
    })
}
