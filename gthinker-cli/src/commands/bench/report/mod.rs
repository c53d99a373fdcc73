//! The results as JSON, as tables for a terminal, and as a page with plots.

mod html;
mod plot;
mod sections;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use serde::Serialize;

use super::estimate::{ASSUMPTIONS, Estimate};
use super::graph::BenchGraph;
use super::plan::{Experiment, ExperimentName};
use super::simulation::SimulationResult;
use super::trial::{FirstAnswers, Problem, QUERY, TrialResult};
use crate::output::escape::printable;
use crate::output::report::GraphSize;
use crate::{Count, Result, machine};
use sections::Section;

pub(super) struct BenchResults {
    pub(super) machine: Machine,
    pub(super) bench_graph: BenchGraph,
    pub(super) repeats: u16,
    pub(super) answers: FirstAnswers,
    pub(super) experiments: Vec<(Experiment, Vec<TrialResult>)>,
    pub(super) simulated: Vec<SimulationResult>,
    pub(super) warnings: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct Machine {
    processor: Option<String>,
    cores: usize,
    memory_bytes: Option<u64>,
}

impl Machine {
    pub(super) fn this() -> Self {
        let (processor, cores) = (machine::processor(), machine::cores());
        Self { processor, cores, memory_bytes: machine::total_memory() }
    }
}

#[derive(Serialize)]
struct BenchJson<'a> {
    command: &'a str,
    complete: bool,
    graph: GraphSize,
    result: JsonResult<'a>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct JsonResult<'a> {
    version: &'a str,
    source: &'a str,
    machine: &'a Machine,
    repeats: u16,
    answers: BTreeMap<Problem, Count>,
    experiments: Vec<JsonExperiment<'a>>,
    simulation: &'a [SimulationResult],
    estimate: JsonEstimate,
}

#[derive(Serialize)]
struct JsonExperiment<'a> {
    name: ExperimentName,
    about: &'a str,
    rows: &'a [TrialResult],
}

#[derive(Serialize)]
struct JsonEstimate {
    assumptions: &'static str,
    rows: Vec<Estimate>,
}

impl BenchResults {
    pub(super) fn json(&self) -> Result<String> {
        let experiments = self.experiments.iter().map(|(experiment, rows)| JsonExperiment {
            name: experiment.name,
            about: &experiment.about,
            rows,
        });
        let result = JsonResult {
            version: env!("CARGO_PKG_VERSION"),
            source: &self.bench_graph.name,
            machine: &self.machine,
            repeats: self.repeats,
            answers: self.answers().collect(),
            experiments: experiments.collect(),
            simulation: &self.simulated,
            estimate: JsonEstimate { assumptions: ASSUMPTIONS, rows: self.estimates() },
        };
        let (graph, warnings) = (self.bench_graph.size, &self.warnings);
        let json = BenchJson { command: "bench", complete: true, graph, result, warnings };
        Ok(printable(&serde_json::to_string(&json)?).into_owned() + "\n")
    }

    pub(super) fn html(&self) -> Result<String> {
        html::page(&self.facts(), &self.sections())
    }

    /// The summary for people, which ends by naming the `page`.
    pub(super) fn tables(&self, page: &Path) -> String {
        let mut text = String::new();
        for (label, fact) in self.facts() {
            let _ = writeln!(text, "{label:8} {fact}");
        }
        for Section { title, header, rows, label_columns, .. } in self.sections() {
            let header: Vec<String> = header.into_iter().map(Into::into).collect();
            let lines = || [&header].into_iter().chain(&rows);
            let width = |at: usize| lines().map(|line| line[at].chars().count()).max().unwrap_or(0);
            let _ = write!(text, "\n{title}");
            for line in lines() {
                text.push('\n');
                for (at, cell) in line.iter().enumerate() {
                    let _ = match width(at) {
                        width if at < label_columns => write!(text, "  {cell:width$}"),
                        width => write!(text, "  {cell:>width$}"),
                    };
                }
            }
            text.push('\n');
        }
        let _ = writeln!(text, "\nThe plots and the method are in {}", page.display());
        printable(&text).into_owned()
    }

    fn answers(&self) -> impl Iterator<Item = (Problem, Count)> {
        self.answers.0.iter().map(|(&problem, (answer, _))| (problem, Count::new(answer)))
    }

    fn estimates(&self) -> Vec<Estimate> {
        let estimate = |simulated| Estimate::new(simulated, self.bench_graph.size.edges);
        self.simulated.iter().map(estimate).collect()
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        let Self { machine: Machine { processor, cores, memory_bytes }, bench_graph, .. } = self;
        let (vertices, edges) =
            (Count::new(bench_graph.size.vertices), Count::new(bench_graph.size.edges));
        let memory = memory_bytes.map(|bytes| format!("{:.0} GB", bytes as f64 / 1e9));
        let cores = format!("{cores} {}", if *cores == 1 { "core" } else { "cores" });
        let machine = [processor.clone(), Some(cores), memory];
        let answers = self.answers().map(|(problem, answer)| match problem {
            Problem::Triangles => format!("{answer} triangles"),
            Problem::MaxClique => format!("a largest clique of {answer}"),
            Problem::Match => format!("{answer} matches"),
            Problem::KCliques => format!("{answer} 4-cliques"),
        });
        let mut facts = vec![
            ("graph", format!("{}: {vertices} vertices, {edges} edges", bench_graph.name)),
            ("machine", machine.into_iter().flatten().collect::<Vec<_>>().join(", ")),
            ("times", format!("the whole process, from .gtg; the median of {}", self.repeats)),
            ("match", format!("{QUERY}, on 7 random labels")),
            ("answers", format!("all runs agree: {}", answers.collect::<Vec<_>>().join(", "))),
        ];
        facts.extend(self.warnings.iter().map(|warning| ("warning", warning.clone())));
        facts
    }

    fn sections(&self) -> Vec<Section> {
        let measured = self.experiments.iter().map(|(plan, rows)| sections::experiment(plan, rows));
        let mut all: Vec<Section> = measured.collect();
        if !self.simulated.is_empty() {
            all.push(sections::simulation(&self.simulated));
            all.push(sections::estimate(&self.estimates()));
        }
        all
    }
}
