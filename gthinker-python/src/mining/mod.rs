//! A function for each mining command. It starts the job, and says what its outcome is in Python.

pub(crate) mod cliques;
pub(crate) mod dense;
pub(crate) mod patterns;

use gthinker_core::Outcome;
use pyo3::prelude::*;

use crate::error::{Error, Result};
use crate::value::Value;

/// What is wanted of a search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ResultKind {
    Count,
    List,
    PerVertex,
    PerEdge,
    /// So many of the largest results.
    Top(usize),
}

impl ResultKind {
    fn refusal(self) -> Error {
        Error::value("this search has no such result")
    }
}

/// From `"count"`, `"list"`, `"per_vertex"`, `"per_edge"`, or the number of the largest.
impl FromPyObject<'_, '_> for ResultKind {
    type Error = PyErr;

    fn extract(wanted: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(match wanted.extract::<String>().as_deref() {
            Ok("count") => Self::Count,
            Ok("list") => Self::List,
            Ok("per_vertex") => Self::PerVertex,
            Ok("per_edge") => Self::PerEdge,
            _ => Self::Top(wanted.extract()?),
        })
    }
}

/// As [`Outcome::map`], for a conversion that can fail.
fn converted<A>(
    outcome: Outcome<A>,
    convert: impl FnOnce(A) -> Result<Value>,
) -> Result<Outcome<Value>> {
    Ok(Outcome::new(convert(outcome.value)?, outcome.status))
}
