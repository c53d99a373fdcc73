//! What `motifs` says about its counts: the summary, the comparison with random graphs, and the plot.

use std::path::PathBuf;

use clap::{Args, value_parser};
use gthinker_apps::motifs::Motif;
use gthinker_apps::null_model::{NullModel, Significance};
use gthinker_core::{Graph, Outcome, Status, Worker};
use serde::Serialize;

use crate::output::{Destination, FileType, motif_plot, z_score};
use crate::{Answer, Count, Error, Result, Run};

#[derive(Debug, Args)]
pub(super) struct MotifReport {
    /// Compare each count with N random graphs that have the same degrees
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    null: Option<u32>,
    /// The same seed gives the same random graphs
    #[arg(long, value_name = "S", default_value_t = 1, requires = "null")]
    seed: u64,
    /// Draw each motif beside its count, and with --null its z-score
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

#[derive(Serialize)]
struct Row<'a> {
    name: &'a str,
    edges: &'a [(usize, usize)],
    count: Count,
    #[serde(flatten)]
    compared: Option<Compared>,
}

#[derive(Serialize)]
struct Compared {
    mean: f64,
    deviation: f64,
    z: Option<f64>,
    p: f64,
}

impl MotifReport {
    pub(super) fn check(&self) -> Result<()> {
        match &self.plot {
            Some(path) if FileType::of(path).extension != "svg" => {
                Err(Error::usage("--plot writes SVG, so the name of its file must end in .svg"))
            }
            _ => Ok(()),
        }
    }

    /// Without `--null` there are none, so that older checkpoints still fit.
    pub(super) fn parameters(&self) -> impl Iterator<Item = (&'static str, String)> {
        let named = |null: u32| [("--null", null.to_string()), ("--seed", self.seed.to_string())];
        self.null.map(named).into_iter().flatten()
    }

    /// Starts the plot's file, so that a run which cannot write it fails before it counts.
    pub(super) fn open_plot(&self, run: &Run) -> Result<Option<Destination>> {
        let path = self.plot.as_ref().filter(|_| run.worker().index() == 0);
        path.map(|path| run.create_file(path)).transpose()
    }

    /// Reports the motifs that were `found` in `graph`. `count` finds them in a random graph.
    pub(super) fn answer(
        &self,
        run: &Run,
        graph: &Graph,
        found: &Outcome<Vec<Motif>>,
        plot: Option<Destination>,
        count: impl Fn(&Worker, &Graph) -> gthinker_core::Result<Outcome<Vec<Motif>>> + Sync,
    ) -> Result<Answer> {
        let counts = |motifs: &[Motif]| motifs.iter().map(|motif| motif.count.clone()).collect();
        let mut compared = Outcome::new(Vec::new(), found.status);
        if let Some(samples) = self.null.filter(|_| found.is_complete()) {
            let own: Vec<_> = counts(&found.value);
            let in_sample =
                |worker: &Worker, sample: &Graph| Ok(counts(&count(worker, sample)?.complete()?));
            let model = NullModel::new(samples as usize).seed(self.seed);
            compared = model.compare(run.worker(), graph, &own, in_sample)?;
            if !compared.is_complete() {
                run.warn("the counts are exact, but not all random graphs were counted");
            }
        }
        match plot {
            Some(mut file) if compared.is_complete() => {
                let compared = self.null.map(|samples| (samples as usize, &compared.value[..]));
                let is_directed = run.options.input.directed;
                file.send(motif_plot(&found.value, is_directed, compared).as_bytes())?;
                file.commit()?;
            }
            Some(_) => run.warn("the run was stopped, so no plot is written"),
            None => {}
        }
        Ok(summary(run, found, compared.status, &compared.value))
    }
}

/// `compared` is empty, or has an entry for each motif.
fn summary(
    run: &Run,
    found: &Outcome<Vec<Motif>>,
    status: Status,
    compared: &[Significance],
) -> Answer {
    if !found.is_complete() {
        run.warn("the counts are unknown, since a formula has none until it ends");
    }
    let rows =
        found.value.iter().enumerate().map(|(at, motif)| Row {
            name: motif.name,
            edges: &motif.edges,
            count: Count::new(&motif.count),
            compared: compared.get(at).map(|&Significance { mean, deviation, z, p, .. }| {
                Compared { mean, deviation, z, p }
            }),
        });
    let rows: Vec<Row> = rows.collect();
    let numbers = |row: &Row| {
        let count = if found.is_complete() { row.count.to_string() } else { "unknown".into() };
        let mut numbers = vec![("", count)];
        if let Some(Compared { mean, z, p, .. }) = row.compared {
            let z = z.map_or("none".into(), z_score);
            numbers.extend([("mean ", format!("{mean:.1}")), ("z ", z), ("p ", format!("{p:.4}"))]);
        }
        numbers
    };
    let numbers: Vec<Vec<(&str, String)>> = rows.iter().map(numbers).collect();
    let width = |column: usize| numbers.iter().map(|row| row[column].1.len()).max().unwrap_or(0);
    let link = if run.options.input.directed { "->" } else { "-" };
    let mut answer = Answer::new(status)
        .field("motifs", &rows)
        .field("count_is_known", found.is_complete())
        .line("induced", "yes");
    for (row, numbers) in rows.iter().zip(&numbers) {
        let aligned = numbers.iter().enumerate();
        let aligned =
            aligned.map(|(at, (label, number))| format!("{label}{number:>0$}  ", width(at)));
        let edges: Vec<String> = row.edges.iter().map(|(u, v)| format!("{u}{link}{v}")).collect();
        answer = answer.line(row.name, aligned.collect::<String>() + &edges.join(","));
    }
    answer
}
