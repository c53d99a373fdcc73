//! The job that checks a batch of candidates, for one round.
//!
//! A task takes the possible images of a candidate in turn as *roots*, and searches for one match of
//! each. A match confirms an image of every vertex, and a root without one is no longer possible. The
//! task ends as soon as each orbit has the images that it wants, or one can no longer get them. It
//! passes over a root that takes more steps than the round allows, since the others may suffice.
//!
//! A task that splits deals its roots between two, each of which wants half as many images. Neither
//! may be able to decide the candidate alone; the next round starts from all that both have found.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use gthinker_core::{
    Aggregate, App, AvailableLists, Context, Frontier, FrontierIndex, Graph, SearchDriver, Step,
    Vertex,
};
use serde::{Deserialize, Serialize};

use super::growth::Candidate;
use super::images::{ImageSet, Images, OrbitImages};
use super::labels::LabelGroups;
use crate::patterns::{Existence, ExistenceQueries, ExistenceSpace, Finding, Position, Tuning};

/// The searches of a task that may wait for lists at once. More need fewer round trips, and repeat
/// more of what a match of one would have confirmed for the others.
const MAX_PAUSED: usize = 256;
/// With this many times the images that each orbit wants, a candidate is likely to be confirmed for
/// less than a test of all its possible images would cost.
const AMPLE_IMAGES: u32 = 8;

/// By the index of a candidate in its batch.
type Findings = BTreeMap<u32, Images>;

pub(super) struct CheckJob<'a> {
    pub(super) graph: &'a Graph,
    pub(super) groups: &'a LabelGroups,
    /// Its patterns are those of `batch`.
    pub(super) queries: &'a ExistenceQueries<'a>,
    pub(super) batch: &'a [(Candidate, Images)],
    /// The candidates of the batch that are to be checked.
    pub(super) undecided: &'a [u32],
    pub(super) min_support: u32,
    /// For each root.
    pub(super) max_steps: u64,
    pub(super) tuning: Tuning,
}

/// A task: the search for some images of one candidate.
#[derive(Serialize, Deserialize)]
pub(super) struct SupportCheck {
    candidate: u32,
    /// By orbit. It is empty until the task first runs.
    shares: Vec<Share>,
    paused: Vec<Position>,
}

/// A task's part in finding the images of one orbit.
#[derive(Serialize, Deserialize)]
struct Share {
    images: OrbitImages,
    /// Those of its roots that are possible and not confirmed.
    roots: ImageSet,
    root_count: u32,
    /// How many of them it has yet to confirm.
    wanted: u32,
    /// The roots before this position have been tried.
    next: usize,
}

impl Share {
    fn new(images: OrbitImages, roots: ImageSet, wanted: u32, next: usize) -> Self {
        let root_count = roots.len();
        Self { images, roots, root_count, wanted: wanted.min(root_count), next }
    }

    #[inline]
    fn confirm(&mut self, position: usize) {
        self.images.confirmed.insert(position);
        if self.roots.remove(position) {
            self.root_count -= 1;
            self.wanted = self.wanted.saturating_sub(1);
        }
    }

    /// Breaks if too few roots are left.
    fn rule_out(&mut self, position: usize) -> ControlFlow<()> {
        self.images.possible.remove(position);
        self.root_count -= u32::from(self.roots.remove(position));
        if self.root_count < self.wanted {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn split(&mut self) -> Self {
        let (roots, wanted) = (self.roots.deal(), self.wanted.div_ceil(2));
        (self.root_count, self.wanted) = (self.roots.len(), wanted);
        Self::new(self.images.clone(), roots, wanted, self.next)
    }
}

impl App for CheckJob<'_> {
    type Task = SupportCheck;
    type Aggregate = Findings;
    type Scratch = (FrontierIndex, ExistenceSpace);
    const NAME: &'static str = "checking support";

    fn scratch_bytes(&self) -> u64 {
        let edges = self.batch.first().map_or(0, |(candidate, _)| candidate.pattern.edges().len());
        self.queries.space_bytes(edges)
    }

    /// The candidates are spread evenly over the ranks, and so over the workers.
    fn seed(
        &self,
        vertex: Vertex,
        _: &mut Self::Scratch,
        cx: &mut Context<SupportCheck, Findings>,
    ) {
        let (count, ranks) = (self.undecided.len() as u64, u64::from(self.graph.vertex_count()));
        let first = |rank: u32| (u64::from(rank) * count / ranks) as usize;
        for &candidate in &self.undecided[first(vertex.rank())..first(vertex.rank() + 1)] {
            let check = SupportCheck { candidate, shares: Vec::new(), paused: Vec::new() };
            cx.add_task_with_cost(check, self.min_support.into());
        }
    }

    fn compute(
        &self,
        check: &mut SupportCheck,
        frontier: Frontier,
        (index, space): &mut Self::Scratch,
        cx: &mut Context<SupportCheck, Findings>,
    ) -> Step {
        let lists = index.lists(frontier, cx);
        if let Some(ranks) = self.lists_to_pull_first(check.candidate, lists) {
            cx.pull_all(&ranks);
            return Step::Again;
        }
        let (candidate, images) = &self.batch[check.candidate as usize];
        let sizes = Vec::from_iter(images.orbits().iter().map(|orbit| orbit.possible.len()));
        let query = (self.queries, check.candidate as usize);
        let existence = Existence::new(query, (&candidate.orbits, &sizes), lists, space);
        let driver = SearchDriver::new(cx).always_split(self.tuning.always_split);
        let (shares, paused) = (std::mem::take(&mut check.shares), Vec::new());
        let mut task = RunningCheck { job: self, candidate, existence, driver, shares, paused };
        let resumed = std::mem::take(&mut check.paused);
        let progress = task.start(images).and_then(|()| task.run(resumed));
        match progress {
            Err(EarlyEnd::Split) => task.split(check.candidate, lists),
            Ok(()) if !task.paused.is_empty() => task.defer_all(check.candidate, lists),
            Ok(()) | Err(EarlyEnd::TooFewRoots) => {
                let images = task.shares.into_iter().map(|share| share.images).collect();
                let known = task.driver.aggregate().entry(check.candidate).or_default();
                known.merge(Images::new(images, self.min_support));
            }
        }
        Step::Done
    }
}

impl CheckJob<'_> {
    fn entries(&self, ranks: &[u32]) -> u64 {
        ranks.iter().map(|&rank| u64::from(self.graph.degrees()[rank as usize])).sum()
    }

    /// All possible images of a candidate, if some are missing and one task may pull them all.
    fn lists_to_pull_first(&self, candidate: u32, lists: AvailableLists) -> Option<Vec<u32>> {
        let (candidate, images) = &self.batch[candidate as usize];
        let max_entries = self.queries.max_pull_entries(&self.tuning);
        let is_small = |orbit: &OrbitImages| u64::from(orbit.possible.len()) <= max_entries;
        if !lists.is_partial() || !images.orbits().iter().all(is_small) {
            return None;
        }
        let mut by_label = BTreeMap::<u32, ImageSet>::new();
        for (orbit, OrbitImages { possible, .. }) in images.orbits().iter().enumerate() {
            let all = by_label.entry(candidate.label_of_orbit(orbit));
            all.or_insert_with(|| possible.cleared()).unite(possible);
        }
        let ranks = by_label.iter().flat_map(|(&label, all)| {
            all.positions().map(move |position| self.groups.members(label)[position])
        });
        Some(Vec::from_iter(ranks))
            .filter(|ranks| self.entries(ranks) <= max_entries && !lists.has_all(ranks))
    }
}

/// Why a task stops before it has tried all the roots that it could.
enum EarlyEnd {
    TooFewRoots,
    Split,
}

/// A running [`SupportCheck`].
struct RunningCheck<'a, 'c> {
    job: &'a CheckJob<'a>,
    candidate: &'a Candidate,
    existence: Existence<'a>,
    driver: SearchDriver<'a, 'c, SupportCheck, Findings>,
    shares: Vec<Share>,
    paused: Vec<Position>,
}

impl RunningCheck<'_, '_> {
    /// Makes the possible images the candidates of the search. A new task takes all roots.
    fn start(&mut self, images: &Images) -> Result<(), EarlyEnd> {
        let is_new = self.shares.is_empty();
        for images in images.orbits().iter().filter(|_| is_new) {
            let mut roots = images.possible.clone();
            roots.subtract(&images.confirmed);
            let wanted = self.job.min_support.saturating_sub(images.confirmed.len());
            self.shares.push(Share::new(images.clone(), roots, wanted, 0));
        }
        for (orbit, share) in self.shares.iter().enumerate() {
            let ranks = self.job.groups.members(self.candidate.label_of_orbit(orbit));
            self.existence.admit(orbit, share.images.possible.positions().map(|at| ranks[at]));
        }
        if is_new && self.shares.iter().any(|it| it.root_count / AMPLE_IMAGES < it.wanted) {
            self.existence.retest_all();
        }
        self.narrow()
    }

    fn run(&mut self, mut resumed: Vec<Position>) -> Result<(), EarlyEnd> {
        while let Some(position) = resumed.pop() {
            let (share, groups) = (&self.shares[position.orbit], self.job.groups);
            if share.wanted > 0 && share.roots.contains(groups.position(position.root)) {
                self.search(position).inspect_err(|_| self.paused.append(&mut resumed))?;
            }
        }
        // The orbit with the least to spare is the most likely to end the task.
        let mut orbits = Vec::from_iter(0..self.shares.len());
        orbits.sort_by_key(|&orbit| self.shares[orbit].root_count - self.shares[orbit].wanted);
        for orbit in orbits {
            let ranks = self.job.groups.members(self.candidate.label_of_orbit(orbit));
            let others = self.paused.iter().filter(|paused| paused.orbit != orbit).count();
            while let share = &mut self.shares[orbit]
                && self.paused.len() < MAX_PAUSED.min(others + share.wanted as usize)
                && let Some(root) = share.roots.first_from(share.next)
            {
                share.next = root + 1;
                self.search(Position::new(orbit, ranks[root], self.job.max_steps))?;
            }
        }
        Ok(())
    }

    fn search(&mut self, mut position: Position) -> Result<(), EarlyEnd> {
        let (groups, orbit, root) = (self.job.groups, position.orbit, position.root);
        match self.existence.search(&mut position, || self.driver.should_split()) {
            Finding::Match => {
                for (orbit, rank) in self.existence.last_match(orbit) {
                    self.shares[orbit].confirm(groups.position(rank));
                }
            }
            Finding::NoMatch => {
                if self.shares[orbit].rule_out(groups.position(root)).is_break() {
                    return Err(EarlyEnd::TooFewRoots);
                }
                self.existence.rule_out(orbit, root);
                self.narrow()?;
            }
            Finding::OutOfSteps => {}
            Finding::Paused => self.paused.push(position),
        }
        if self.driver.should_split() { Err(EarlyEnd::Split) } else { Ok(()) }
    }

    fn narrow(&mut self) -> Result<(), EarlyEnd> {
        let (shares, groups) = (&mut self.shares, self.job.groups);
        let left =
            self.existence.narrow(|orbit, rank| shares[orbit].rule_out(groups.position(rank)));
        left.continue_value().ok_or(EarlyEnd::TooFewRoots)
    }

    fn split(mut self, candidate: u32, lists: AvailableLists) {
        let shares = Vec::from_iter(self.shares.iter_mut().map(Share::split));
        let is_dealt = |paused: &mut Position| {
            shares[paused.orbit].roots.contains(self.job.groups.position(paused.root))
        };
        let paused = Vec::from_iter(self.paused.extract_if(.., is_dealt));
        let has_work = |share: &Share| share.wanted > 0;
        if shares.iter().any(has_work) {
            self.defer(SupportCheck { candidate, shares, paused }, lists);
        }
        self.defer_all(candidate, lists);
    }

    fn defer_all(mut self, candidate: u32, lists: AvailableLists) {
        let (shares, paused) = (std::mem::take(&mut self.shares), std::mem::take(&mut self.paused));
        self.defer(SupportCheck { candidate, shares, paused }, lists);
    }

    /// The new task pulls what its searches need, and keeps this one's lists while there is room.
    fn defer(&mut self, check: SupportCheck, lists: AvailableLists) {
        let (job, held) = (self.job, lists.frontier().ranks());
        let mut pulls = Vec::from_iter(check.paused.iter().flat_map(|it| &it.pulls).copied());
        if job.entries(held) <= job.queries.max_pull_entries(&job.tuning) {
            pulls.extend(held);
        }
        pulls.sort_unstable();
        pulls.dedup();
        let cost = check.shares.iter().map(|share| share.wanted).max().unwrap_or(0);
        self.driver.defer(check, pulls, u64::from(cost) + 1);
    }
}
