//! The steps from a location to a filled builder: plan, parse, check, add labels.
//!
//! The plan rests on the start of the input. If the whole shows it to be wrong (a quoted line
//! break, IDs of two kinds that overlap, a binary ID that is not text), the plan is revised and the
//! pass starts over with a new builder. Each revision can happen once.

use std::io::Read;

use gthinker_core::{Graph, GraphBuilder, Id, Worker};

use super::input::Input;
use super::pass::{Parser, Pass, PassResult};
use super::{GraphReader, planning, ranges, streamed};
use crate::graph_io::collective::compute_on_first_worker;
use crate::graph_io::format::{FinalCheck, Notes, Plan, ReadCounts, VertexKinds};
use crate::graph_io::gtg;
use crate::graph_io::source::Unpacking;
use crate::{Error, Format, Result};

/// What a declared vertex costs at the least while its graph is built.
const VERTEX_BYTES: u64 = 32;

/// An input whose format is known.
pub(crate) struct Opened<'a> {
    reader: &'a GraphReader,
    worker: &'a Worker,
    input: Input,
    plan: Plan,
    name_attribute: Option<String>,
}

/// All that is known of an input besides its graph.
#[derive(Debug)]
pub(crate) struct Report {
    pub(crate) format: Format,
    pub(crate) decisions: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) bytes: Option<u64>,
    pub(crate) name_attribute: Option<String>,
}

impl GraphReader {
    /// Detects the format. Like all that follows, it is a collective operation.
    pub(crate) fn open<'a>(&'a self, worker: &'a Worker) -> Result<Opened<'a>> {
        let options = &self.options;
        let all = worker.all_gather(format!("{options:?}"))?;
        if let Some(index) = all.iter().position(|other| *other != all[0]) {
            let mut settings = all[index].split(", ").zip(all[0].split(", "));
            let (theirs, ours) = settings.find(|(theirs, ours)| theirs != ours).unwrap_or_default();
            let cause = format!("worker {index} reads it with {theirs}, but worker 0 with {ours}");
            return Err(Error::content(self.location.name(), cause));
        }
        let unpacking = Unpacking { spill: self.spill.clone(), entry: options.entry.clone() };
        let mut input = Input::open(&self.location, worker, unpacking)?;
        let plan = compute_on_first_worker(worker, || planning::plan_graph(&mut input, options))?;
        let checked = options.check(plan.format);
        checked.map_err(|cause| Error::content(&input.name, cause))?;
        Ok(Opened { reader: self, worker, input, plan, name_attribute: None })
    }
}

impl Opened<'_> {
    pub(crate) fn format(&self) -> Format {
        self.plan.format
    }

    pub(crate) fn report(self) -> Report {
        let Notes { decisions, warnings } = self.plan.notes;
        Report {
            format: self.plan.format,
            decisions,
            warnings,
            bytes: self.input.parts.iter().map(|part| part.size).reduce(|sum, size| sum + size),
            name_attribute: self.name_attribute,
        }
    }

    /// Opens a `.gtg` file, without the label file.
    pub(crate) fn open_gtg(&mut self) -> Result<Graph> {
        let (worker, directed) = (self.worker, self.reader.options.directed);
        if let Some(source) = self.input.plain_source(worker)? {
            let source = gtg::download(worker, source, &self.input.unpacking.spill)?;
            return gtg::open(worker, &source.allowing_maps(self.reader.mapped), directed);
        }
        let stream = (worker.index() == 0).then(|| self.input.take_stream(0)).transpose();
        let mut reader = worker.fail_together(stream)?.map(|stream| stream.into_reader());
        let reader = reader.as_mut().map(|reader| reader as &mut dyn Read);
        gtg::open_stream(worker, &self.input.name, reader, &self.input.unpacking.spill, directed)
    }

    /// Reads the graph and its label file into a builder from `make`, which is called again if the
    /// reading has to start over.
    pub(crate) fn read_into<'w>(
        &mut self,
        make: impl Fn() -> GraphBuilder<'w>,
    ) -> Result<GraphBuilder<'w>> {
        self.parse_into(make, None)
    }

    pub(super) fn parse_into<'w>(
        &mut self,
        make: impl Fn() -> GraphBuilder<'w>,
        parser: Option<Parser<'_>>,
    ) -> Result<GraphBuilder<'w>> {
        let Self { reader, worker, input, plan, .. } = self;
        let (options, keep_labels) = (&reader.options, reader.labels.is_none());
        let mut splits = plan.grammar.splits();
        let (builder, totals) = loop {
            let (builder, kinds) = (make(), plan.kinds());
            let pass = Pass { worker, plan, options, parser, kinds, keep_labels, splits };
            let PassResult::Read(totals) = run(&pass, input, &builder)? else {
                splits = false;
                continue;
            };
            if !plan.revise(&totals).map_err(|cause| Error::content(&input.name, cause))? {
                break (builder, totals);
            }
            if input.parts.is_empty() && plan.format.has_lines() {
                let cause = "the header declares two kinds of vertices, and late rows show that their IDs overlap; a pipe cannot be read again, so give --bipartite";
                return Err(Error::content(&input.name, cause));
            }
        };
        self.name_attribute.clone_from(&totals.name_attribute);
        self.finish(&totals, &builder)?;
        self.read_labels(&builder)?;
        Ok(builder)
    }

    /// Checks the whole against its header, and adds what only the header tells.
    fn finish(&mut self, totals: &ReadCounts, builder: &GraphBuilder<'_>) -> Result<()> {
        let Self { reader, worker, input, plan, .. } = self;
        let mut check =
            FinalCheck { totals, notes: &mut plan.notes, vertices: Vec::new(), edge: None };
        plan.grammar.finish(&mut check).map_err(|cause| Error::content(&input.name, cause))?;
        let FinalCheck { vertices, edge, .. } = check;
        let declared: u64 = vertices.iter().map(|numbering| numbering.count).sum();
        if totals.edges.count + totals.vertices + declared == 0 && edge.is_none() {
            plan.notes.warn("the input holds no vertices and no edges");
        }
        let unnamed = declared.saturating_sub(2 * totals.edges.count + totals.vertices);
        drop(worker.fail_together(worker.reserve(unnamed * VERTEX_BYTES).map_err(Error::from))?);
        let mut collector = builder.collector();
        for numbering in vertices {
            let own = (worker.index() as u64..numbering.count).step_by(worker.workers());
            for number in own.map(|at| numbering.first + at as i64) {
                match numbering.kind.map(|kind| (format!("{kind}:{number}"), kind)) {
                    None => collector.add_vertex(Id::Int(number)),
                    Some((id, kind)) if numbering.is_labelled && reader.labels.is_none() => {
                        collector.set_label(Id::Text(&id), kind)
                    }
                    Some((id, _)) => collector.add_vertex(Id::Text(&id)),
                }
            }
        }
        match edge.filter(|_| worker.index() == 0) {
            Some((from, to, label)) if label.is_empty() => collector.add_edge(from, to),
            Some((from, to, label)) => collector.add_labelled_edge(from, to, &label),
            None => {}
        }
        worker.fail_together::<_, Error>(Ok(()))?;
        note_anomalies(worker, input, totals, &mut plan.notes)
    }

    /// Reads the label file, if there is one.
    pub(crate) fn read_labels(&mut self, builder: &GraphBuilder<'_>) -> Result<()> {
        let (worker, options) = (self.worker, &self.reader.options);
        let Some(location) = &self.reader.labels else { return Ok(()) };
        let unpacking = Unpacking { spill: self.reader.spill.clone(), entry: None };
        let mut input = Input::open(location, worker, unpacking)?;
        let plan = compute_on_first_worker(worker, || planning::plan_labels(&mut input, options))?;
        let (kinds, splits) = (VertexKinds::One, plan.grammar.splits());
        let pass =
            Pass { worker, plan: &plan, options, parser: None, kinds, keep_labels: true, splits };
        let PassResult::Read(totals) = run(&pass, &mut input, builder)? else {
            return Err(Error::content(&input.name, "a quote opens and never closes"));
        };
        let mut notes = plan.notes.clone();
        note_anomalies(worker, &input, &totals, &mut notes)?;
        let marked = |note: String| format!("labels: {note}");
        self.plan.notes.decisions.extend(notes.decisions.into_iter().map(marked));
        self.plan.notes.warnings.extend(notes.warnings.into_iter().map(marked));
        Ok(())
    }
}

/// Makes one pass, with the input shared out in the way that it allows.
fn run(pass: &Pass<'_>, input: &mut Input, builder: &GraphBuilder<'_>) -> Result<PassResult> {
    let mut threads = pass.start(builder);
    #[cfg(any(feature = "parquet", feature = "arrow"))]
    if let crate::graph_io::format::Grammar::Columnar(table) = &pass.plan.grammar {
        super::row_groups::run(pass, table, input, &mut threads)?;
        return pass.finish(input, threads);
    }
    if input.parts.len() < 2 && (!pass.splits || input.plain_source(pass.worker)?.is_none()) {
        streamed::run(pass, input, &mut threads)?;
    } else {
        ranges::run(pass, input, &mut threads)?;
    }
    pass.finish(input, threads)
}

fn note_anomalies(
    worker: &Worker,
    input: &Input,
    totals: &ReadCounts,
    notes: &mut Notes,
) -> Result<()> {
    notes.decisions.extend(totals.decisions.iter().cloned());
    notes.warnings.extend(totals.warnings.iter().cloned());
    for seen in &totals.anomalies {
        let (doubtful, what) = seen.anomaly.describe();
        let mut note = format!("{what}: {} of them, such as {}", seen.count, seen.example);
        if doubtful {
            let line = compute_on_first_worker(worker, || input.line_of(seen.first))?;
            note += &format!(" in {}, line {line}", input.part_name(seen.first.part));
        }
        notes.assume(doubtful, note);
    }
    Ok(())
}
