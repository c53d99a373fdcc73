use clap::Args;
use gthinker_apps::cores;

use super::levels::{with_level_sizes, with_subgraph};
use crate::output::{ColumnType, Table};
use crate::{Answer, Command, Count, Result, Run};

pub(super) const EXAMPLES: &str = "\
Examples:
  gthinker cores graph.txt
  gthinker cores graph.txt --output cores.csv
  gthinker cores graph.txt -k 10 --output 10-core.csv";

#[derive(Debug, Args)]
pub(super) struct Cores {
    /// Only the K-core: the largest subgraph in which each vertex has K neighbours or more
    #[arg(short, value_name = "K")]
    k: Option<u32>,
}

impl Command for Cores {
    const NAME: &str = "cores";

    fn parameters(&self) -> Vec<(&'static str, String)> {
        vec![("-k", self.k.map_or("all".into(), |k| k.to_string()))]
    }

    fn run(&self, run: &Run) -> Result<Answer> {
        let (graph, worker) = (run.load()?, run.worker());
        let outcome = cores::decompose(worker, &graph)?;
        let (cores, degeneracy) = (&outcome.value, outcome.value.degeneracy());
        let mut answer = Answer::new(outcome.status)
            .field("degeneracy", degeneracy)
            .line("degeneracy", Count::new(degeneracy));
        if outcome.is_complete() {
            answer = match self.k {
                Some(k) => with_subgraph(answer, format!("{k}-core"), cores.core_size(worker, k)?),
                None => with_level_sizes(answer, cores.numbers(), "core", "vertices"),
            };
        }
        if run.output().is_none() {
            return Ok(answer);
        }
        let table = Table::new("per_vertex", [("core", ColumnType::Count)]);
        run.vertex_table(&graph, answer, &table, |rank, row| {
            let core = cores.numbers()[rank as usize];
            row.extend((core >= self.k.unwrap_or(0)).then(|| core.into()));
        })
    }
}
