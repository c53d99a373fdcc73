//! A job from start to end: its rounds, their epochs, the checkpoints between those, and its outcome.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::time::{Duration, Instant};

use super::backlog::Backlog;
use super::job::{ActiveTile, AppSettings, Job};
use super::panics::caught;
use super::rank_ranges::{self, RankRanges};
use super::resume::{Journal, Restored, SeedsLeft};
use super::threads::{Summary, run_epoch};
use super::tiles::columns::ColumnTables;
use super::tiles::plan::{Tile, TilePlan};
use super::tiles::seed_block::SeedBlock;
use super::tiles::stream::SeedStream;
use super::unfinished::UnfinishedWork;
use crate::graph::{Attribute, Partition};
use crate::{Aggregate, App, Error, Graph, Outcome, Output, Result, Status, Worker};

/// Running jobs. In a cluster these are collective operations, and an error ends the cluster.
impl Worker {
    /// Runs `app` on `graph` until no task is left, or the worker is stopped.
    pub fn run<P: App<V, E>, V: Attribute, E: Attribute>(
        &self,
        graph: &Graph<V, E>,
        app: &P,
    ) -> Result<Outcome<P::Aggregate>> {
        self.run_into(graph, app, None)
    }

    /// [`run`](Self::run)s a job, and streams what its tasks emit to `output`, if there is one.
    pub fn run_into<P: App<V, E>, V: Attribute, E: Attribute>(
        &self,
        graph: &Graph<V, E>,
        app: &P,
        output: Option<&Output<'_>>,
    ) -> Result<Outcome<P::Aggregate>> {
        caught(|| run_job(self, graph, app, output)).inspect_err(|error| self.abort(error))
    }
}

fn run_job<P: App<V, E>, V: Attribute, E: Attribute>(
    worker: &Worker,
    graph: &Graph<V, E>,
    app: &P,
    output: Option<&Output<'_>>,
) -> Result<Outcome<P::Aggregate>> {
    let partition = graph.partition();
    if partition != worker.partition(graph.vertex_count()) {
        return Err(Error::invalid("the graph is another worker's share"));
    }
    let journal = Journal::new::<P, V, E>(worker, graph);
    let (mut outcome, seeds) = match journal.restore(output, graph.ids())? {
        Restored::Ended(outcome) => return Ok(outcome),
        Restored::Unfinished(so_far, seeds) => (so_far, seeds),
    };
    let settings = AppSettings {
        response: app.respond(),
        scratch_bytes: app.scratch_bytes(),
        tiling: app.tiling(),
    };
    let job = Job::new(worker, graph, settings, output, &journal, &seeds)?;
    let mut backlog = Backlog::open(worker, job.backlog_settings())?;
    journal.restore_tasks::<P::Task>(&mut backlog)?;
    let mut unfinished = UnfinishedWork {
        seeds: Vec::new(),
        blocks: Default::default(),
        tasks: Vec::new(),
        backlog,
    };

    let start_stage =
        |work| worker.handle().start_weighted_stage(P::NAME, partition.owned_count().into(), work);
    match (&job.plan, seeds) {
        (Some(plan), _) => {
            let own_seeds = plan.own.iter().flat_map(|(_, seeds)| seeds.iter().cloned());
            start_stage(graph.work_of(own_seeds));
            for round in 0..plan.rounds {
                let tile = start_round(&job, plan, round, &mut unfinished.seeds)?;
                outcome.status =
                    run_round(app, &job, round, tile.as_ref(), &mut outcome, &mut unfinished)?;
                if !outcome.is_complete() {
                    break;
                }
            }
        }
        (None, SeedsLeft::Ranks(ranks)) => {
            unfinished.seeds = positions_of(&ranks, partition);
            start_stage(graph.owned_work());
            if ranks != [0..graph.vertex_count(); 1] {
                let left = graph.work_of(ranks_at(&unfinished.seeds, partition));
                worker.handle().advance(graph.owned_work() - left);
            }
            outcome.status = run_round(app, &job, 0, None, &mut outcome, &mut unfinished)?;
        }
        (None, SeedsLeft::Tiles(_)) => unreachable!("saved tiles always get a plan"),
    }
    if matches!(outcome.status, Status::Complete | Status::Limited) {
        journal.note_ended(&outcome)?;
    }
    job.keep_cache();
    Ok(outcome)
}

/// Loads the columns of this worker's next tile, and puts its own seeds there in `local_seeds`.
fn start_round<'a, V: Attribute, E: Attribute>(
    job: &Job<'_, V, E>,
    plan: &'a TilePlan,
    round: usize,
    local_seeds: &mut Vec<Range<u32>>,
) -> Result<Option<ActiveTile<'a, V, E>>> {
    let (worker, partition) = (job.worker, job.graph.partition());
    let columns = ColumnTables::load(worker, &job.trimmed, plan, round, job.column_bytes)?;
    Ok(plan.own.get(round).and_then(|&(number, ref seeds)| {
        *local_seeds = positions_of(seeds, partition);
        let remote = worker
            .peers
            .others()
            .map(|owner| (owner, positions_of(seeds, partition.of_worker(owner))));
        let stream = SeedStream::new(number, partition, remote, job.window_bytes);
        Some(ActiveTile { number, column_set: plan.column_set(number)?, columns, stream })
    }))
}

/// Runs epochs until the round is complete or the job is stopped, and says which.
fn run_round<P: App<V, E>, V: Attribute, E: Attribute>(
    app: &P,
    job: &Job<'_, V, E>,
    round: usize,
    tile: Option<&ActiveTile<'_, V, E>>,
    outcome: &mut Outcome<P::Aggregate>,
    unfinished: &mut UnfinishedWork<'_, P::Task, V, E>,
) -> Result<Status> {
    // However short the interval, an epoch gets long enough to achieve something.
    let mut shortest_epoch = Duration::ZERO;
    loop {
        let start = Instant::now();
        let pause_at = job.journal.next_save().map(|due| due.max(start + shortest_epoch));
        let own = run_epoch(app, job, tile, outcome, unfinished, pause_at)?;
        let (ran, stopped) = (start.elapsed(), Instant::now());
        let all = job.worker.all_reduce(own, Summary::merge)?;
        outcome.value.merge(all.aggregate);
        outcome.bound = all.bound;
        outcome.results += all.results;
        if let Some(status @ (Status::Complete | Status::Limited)) = all.status {
            return Ok(status);
        }
        if job.journal.is_kept() {
            let seeds = gather_seeds_left(job, round, tile, &unfinished.seeds, &unfinished.blocks)?;
            let UnfinishedWork { tasks, backlog, .. } = unfinished;
            job.journal.save(
                outcome,
                seeds,
                tasks,
                backlog,
                job.buffer.share(16),
                all.status.is_some(),
            )?;
        }
        if let Some(status) = all.status {
            job.worker.handle().adopt_stop(status);
            return Ok(status);
        }
        shortest_epoch =
            if all.steps == 0 { 2 * ran } else { stopped.elapsed().max(shortest_epoch / 2) };
    }
}

/// A collective operation.
fn gather_seeds_left<V, E>(
    job: &Job<'_, V, E>,
    round: usize,
    tile: Option<&ActiveTile<'_, V, E>>,
    own_seeds: &[Range<u32>],
    blocks: &VecDeque<SeedBlock<V, E>>,
) -> Result<SeedsLeft> {
    let mut current: RankRanges = ranks_at(own_seeds, job.graph.partition()).collect();
    current.extend(blocks.iter().flat_map(|block| block.ranks_left()).map(|&rank| rank..rank + 1));
    current.extend(tile.iter().flat_map(|tile| tile.stream.ranks_left()));
    let later = job.plan.iter().flat_map(|plan| plan.own.iter().skip(round + 1).cloned());
    let mut by_tile: BTreeMap<usize, RankRanges> = later.collect();
    by_tile
        .entry(tile.map_or(0, |tile| tile.number))
        .or_default()
        .extend(rank_ranges::join(current));
    let mut by_tile = job.worker.all_reduce(by_tile, |all, more| {
        for (number, seeds) in more {
            let known = all.remove(&number).unwrap_or_default();
            all.insert(number, rank_ranges::join([known, seeds].concat()));
        }
    })?;
    let Some(plan) = &job.plan else {
        return Ok(SeedsLeft::Ranks(by_tile.remove(&0).unwrap_or_default()));
    };
    let tiles = plan.columns.iter().enumerate().filter_map(|(number, columns)| {
        let seeds = by_tile.remove(&number).filter(|seeds| !seeds.is_empty())?;
        Some(Tile { columns: columns.clone(), seeds })
    });
    Ok(SeedsLeft::Tiles(tiles.collect()))
}

/// The positions in a worker's table of those `ranks` that it owns.
fn positions_of(ranks: &[Range<u32>], partition: Partition) -> Vec<Range<u32>> {
    let owned =
        |ranks: &Range<u32>| partition.owned_below(ranks.start)..partition.owned_below(ranks.end);
    rank_ranges::join(ranks.iter().map(owned).filter(|owned| !owned.is_empty()).collect())
}

fn ranks_at(positions: &[Range<u32>], partition: Partition) -> impl Iterator<Item = Range<u32>> {
    positions.iter().flat_map(move |positions| partition.blocks_of(positions.clone()))
}
