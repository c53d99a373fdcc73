use clap::{Args, value_parser};
use gthinker_apps::trusses;

use super::levels::{with_level_sizes, with_subgraph};
use crate::output::{ColumnType, Table};
use crate::{Answer, Command, Count, Result, Run};

pub(super) const EXAMPLES: &str = "\
Examples:
  gthinker trusses graph.txt
  gthinker trusses graph.txt --output trusses.csv
  gthinker trusses graph.txt -k 6 --output 6-truss.csv";

#[derive(Debug, Args)]
pub(super) struct Trusses {
    /// Only the K-truss: the largest subgraph in which each edge is in K-2 triangles or more
    #[arg(short, value_name = "K", value_parser = value_parser!(u32).range(2..))]
    k: Option<u32>,
}

impl Command for Trusses {
    const NAME: &str = "trusses";

    fn parameters(&self) -> Vec<(&'static str, String)> {
        vec![("-k", self.k.map_or("all".into(), |k| k.to_string()))]
    }

    fn run(&self, run: &Run) -> Result<Answer> {
        let (graph, worker) = (run.load()?, run.worker());
        let outcome = trusses::decompose(worker, &graph)?;
        let (trusses, greatest) = (&outcome.value, outcome.value.max_truss());
        let mut answer = Answer::new(outcome.status)
            .field("max_truss", greatest)
            .line("max truss", Count::new(greatest));
        if outcome.is_complete() {
            answer = match self.k {
                Some(k) => {
                    with_subgraph(answer, format!("{k}-truss"), trusses.truss_size(worker, k)?)
                }
                None => with_level_sizes(answer, trusses.numbers().values(), "truss", "edges"),
            };
        }
        if run.output().is_none() {
            return Ok(answer);
        }
        let table = Table::new("per_edge", [("truss", ColumnType::Count)]);
        run.edge_table(&graph, answer, &table, trusses.numbers(), |&truss| {
            (truss >= self.k.unwrap_or(0)).then(|| truss.into())
        })
    }
}
