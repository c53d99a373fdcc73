//! Asks whether some match of a pattern maps one of its vertices to a given rank.
//!
//! The question is a [`Program`] that starts at that vertex, run on the [`State`] of any search, with
//! the same failing sets. It differs from [`backtracking`](super::backtracking) in how it ends and
//! waits: it stops at its first match, and is paused whole rather than cut into tasks, since its
//! branches would go on after one of them had found a match.
//!
//! The caller supplies the candidates, one set for each orbit of the pattern, and learns of each
//! that [narrowing](super::narrowing) rules out.

use std::ops::ControlFlow;
use std::sync::Arc;

use gthinker_core::{AvailableLists, Graph, Result};
use serde::{Deserialize, Serialize};

use super::candidates::{Candidates, Classes};
use super::narrowing::{NeighborTest, RetestQueue};
use super::order::Orders;
use super::program::{Compiler, Level, Program};
use super::state::{Setup, State};
use crate::kernel::isa::Isa;
use crate::patterns::bits::{Members, bit, has, neighbors_of};
use crate::patterns::edge_condition::{EdgeConditions, EdgeFilter};
use crate::patterns::labels::LabelClasses;
use crate::patterns::lists::span;
use crate::patterns::numbered::NumberedPattern;
use crate::patterns::pulls::PullLimit;
use crate::patterns::rank_table::Indexing;
use crate::patterns::shape::Shape;
use crate::patterns::statistics::Statistics;
use crate::patterns::symmetry::ColouredGraph;
use crate::patterns::tuning::Tuning;

/// A search that lacks a list also pulls those of its next few turns, which it needs if this fails.
const NEXT_TURNS: usize = 3;

/// Some patterns, in a graph's terms.
pub(crate) struct ExistenceQueries<'g> {
    statistics: Statistics<'g>,
    shapes: Vec<Shape>,
    filters: Vec<EdgeFilter>,
}

impl<'g> ExistenceQueries<'g> {
    /// It has no patterns yet.
    pub(crate) fn new(graph: &'g Graph) -> Result<Self> {
        let statistics = Statistics::new(LabelClasses::new(graph, &[])?);
        Ok(Self { statistics, shapes: Vec::new(), filters: Vec::new() })
    }

    pub(crate) fn set_patterns<'p>(&mut self, patterns: impl Iterator<Item = &'p NumberedPattern>) {
        let (graph, mut conditions) = (self.statistics.labels.graph, EdgeConditions::new());
        self.shapes = patterns.map(|pattern| pattern.shape(graph, &mut conditions)).collect();
        self.filters = conditions.filters(graph);
    }

    /// The adjacency entries that a task may pull at a time.
    pub(crate) fn max_pull_entries(&self, tuning: &Tuning) -> u64 {
        PullLimit::for_neighborhood(&self.statistics, tuning).max_entries
    }

    /// The most that an [`ExistenceSpace`] takes, for patterns of so many edges. A set of candidates
    /// has a bitmap and two lists.
    pub(crate) fn space_bytes(&self, edges: usize) -> u64 {
        let Statistics { degrees, max_degree, .. } = self.statistics;
        let vertices = degrees.len() as u64;
        17 * vertices + edges as u64 * (vertices / 8 + 12 * u64::from(max_degree))
    }
}

/// A thread's working memory.
#[derive(Default)]
pub(crate) struct ExistenceSpace {
    state: State,
    candidates: Candidates,
    /// The ranks that have been made candidates.
    admitted: Vec<u32>,
    retests: RetestQueue,
}

/// How far the search from one root has come.
#[derive(Serialize, Deserialize)]
pub(crate) struct Position {
    pub(crate) orbit: usize,
    pub(crate) root: u32,
    steps_left: u64,
    /// For each loop, from the innermost out: the rank whose turn it is, and the failing set of the
    /// turns before it.
    loops: Vec<(u32, u64)>,
    /// The lists that it needs to go on.
    pub(crate) pulls: Vec<u32>,
}

impl Position {
    /// The start of a search that gives up after trying `max_steps` ranks.
    pub(crate) fn new(orbit: usize, root: u32, max_steps: u64) -> Self {
        Self { orbit, root, steps_left: max_steps, loops: Vec::new(), pulls: Vec::new() }
    }
}

/// How a search from one root ends.
#[derive(Clone, Copy)]
pub(crate) enum Finding {
    /// [`Existence::last_match`] has it.
    Match,
    NoMatch,
    OutOfSteps,
    /// It lacks a list or was asked to wait, and can go on from its [`Position`].
    Paused,
}

/// One task's searches for one pattern.
pub(crate) struct Existence<'a> {
    queries: &'a ExistenceQueries<'a>,
    shape: &'a Shape,
    orbits: &'a [u64],
    /// By vertex.
    orbit_of: Vec<usize>,
    /// By vertex, the share of the graph that is a candidate.
    shares: Vec<f64>,
    symmetry: ColouredGraph,
    /// By orbit, each compiled when it is first needed.
    programs: Vec<Option<Program>>,
    test: NeighborTest<'a>,
    lists: AvailableLists<'a>,
    space: &'a mut ExistenceSpace,
    /// The ranks that searches have tried, less what narrowing has cost.
    credit: i64,
}

impl<'a> Existence<'a> {
    /// It has no candidates yet. `sizes` estimates their number for each orbit, and decides the
    /// order of a search, so a [`Position`] is valid only with the same sizes.
    pub(crate) fn new(
        (queries, pattern): (&'a ExistenceQueries<'a>, usize),
        (orbits, sizes): (&'a [u64], &[u32]),
        lists: AvailableLists<'a>,
        space: &'a mut ExistenceSpace,
    ) -> Self {
        let (shape, statistics) = (&queries.shapes[pattern], &queries.statistics);
        let (masks, vertices) = (&mut space.candidates.masks, statistics.degrees.len());
        if masks.len() != vertices {
            *masks = vec![0; vertices];
        }
        space.admitted.drain(..).for_each(|rank| masks[rank as usize] = 0);
        space.retests.reset(vertices);
        let mut orbit_of = vec![0; shape.len()];
        for (orbit, &members) in orbits.iter().enumerate() {
            Members(members).for_each(|u| orbit_of[u] = orbit);
        }
        let share = |&orbit: &usize| f64::from(sizes[orbit]) / statistics.vertices;
        Self {
            queries,
            shape,
            orbits,
            shares: orbit_of.iter().map(share).collect(),
            orbit_of,
            symmetry: shape.coloured(|_| 0),
            programs: orbits.iter().map(|_| None).collect(),
            test: NeighborTest::new(shape, &queries.filters),
            lists,
            space,
            credit: 0,
        }
    }

    /// Adds to the candidates of an orbit.
    pub(crate) fn admit(&mut self, orbit: usize, ranks: impl Iterator<Item = u32>) {
        let ExistenceSpace { candidates, admitted, .. } = &mut *self.space;
        for rank in ranks {
            let mask = &mut candidates.masks[rank as usize];
            if *mask == 0 {
                admitted.push(rank);
            }
            *mask |= self.orbits[orbit];
        }
    }

    /// Has the next [`narrow`](Self::narrow) test every candidate.
    pub(crate) fn retest_all(&mut self) {
        self.space.admitted.iter().for_each(|&rank| self.space.retests.push(rank));
    }

    /// Removes a candidate of an orbit.
    pub(crate) fn rule_out(&mut self, orbit: usize, rank: u32) {
        let ExistenceSpace { candidates: Candidates { masks, .. }, retests, .. } = &mut *self.space;
        masks[rank as usize] &= !self.orbits[orbit];
        let affected = neighbors_of(&self.test.adjacency, self.orbits[orbit]);
        retests.push_around(self.lists, rank, masks, affected);
    }

    /// Tests the candidates that are queued and whose lists are at hand, and tells `ruled_out` the
    /// orbit and rank of each that fails, until that breaks. It waits while it has cost more than
    /// the searches, so that a hub is not read again for each neighbour that it loses.
    pub(crate) fn narrow(
        &mut self,
        mut ruled_out: impl FnMut(usize, u32) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if self.credit < 0 {
            return ControlFlow::Continue(());
        }
        let firsts: u64 = self.orbits.iter().map(|&orbit| bit(first(orbit))).sum();
        while let Some(rank) = self.space.retests.pop() {
            let Some(vertex) = self.lists.get(rank) else { continue };
            for u in Members(self.space.candidates.masks[rank as usize] & firsts) {
                if !self.test.passes(u, vertex, &self.space.candidates.masks) {
                    self.rule_out(self.orbit_of[u], rank);
                    ruled_out(self.orbit_of[u], rank)?;
                }
            }
        }
        self.credit -= (std::mem::take(&mut self.test.steps) / 16) as i64;
        ControlFlow::Continue(())
    }

    /// Searches on from a position. It asks `should_pause` before each step.
    pub(crate) fn search(
        &mut self,
        position: &mut Position,
        should_pause: impl FnMut() -> bool,
    ) -> Finding {
        if self.programs[position.orbit].is_none() {
            self.programs[position.orbit] = Some(self.compile(first(self.orbits[position.orbit])));
        }
        let (program, lists) = (self.programs[position.orbit].as_ref().unwrap(), self.lists);
        let ExistenceSpace { state, candidates, .. } = &mut *self.space;
        let setup = &Setup {
            program,
            candidates,
            filters: &self.queries.filters,
            weights: None,
            indexing: Indexing::Direct(candidates.masks.len()),
            max_matrix_bytes: 0,
            isa: Isa::best(),
        };
        let (root, steps_left) = (position.root, position.steps_left);
        position.pulls.clear();
        if lists.get(root).is_none() {
            position.pulls.push(root);
            return Finding::Paused;
        }
        state.enter(setup, lists, root);
        let finding = match state.assign(setup, lists, 0, root) {
            Ok(()) => MatchSearch { setup, lists, state, position, should_pause }.extend(1),
            Err(causes) => ControlFlow::Continue(causes),
        };
        self.credit += (steps_left - position.steps_left) as i64 + 1;
        if let ControlFlow::Break(Finding::Paused) = finding {
            position.pulls.push(root);
        }
        finding.break_value().unwrap_or(Finding::NoMatch)
    }

    /// The orbit and rank of each vertex in the match that a search in `orbit` has just found.
    pub(crate) fn last_match(&self, orbit: usize) -> impl Iterator<Item = (usize, u32)> {
        let levels = self.programs[orbit].iter().flat_map(|program| &program.levels);
        levels
            .map(|level| self.orbit_of[level.vertex])
            .zip(self.space.state.matched.iter().copied())
    }

    fn compile(&self, root: usize) -> Program {
        let (shape, statistics) = (self.shape, &self.queries.statistics);
        let order = &Orders::new(shape, &self.shares, false).starting_at(root);
        // A set is filtered by the candidates only if it is to be intersected. Any other is a list
        // as it stands, of which a loop mostly reads a few entries.
        let (mut masks, mut placed) = (vec![0; shape.len()], 0);
        for &u in order {
            if (self.test.adjacency[u] & placed).count_ones() > 1 {
                masks[u] = bit(first(self.orbits[self.orbit_of[u]]));
            }
            placed |= bit(u);
        }
        let classes = &Classes { masks, shares: self.shares.clone() };
        // The root is given, so only the symmetry that fixes it is broken.
        let mut orbits = self.symmetry.orbits_along(order);
        orbits[0] = bit(root);
        let (tail, orbits) = (&Arc::default(), &orbits[..]);
        let compiler = Compiler { shape, classes, statistics, order, tail, orbits, highest: !0 };
        // A matrix pays over many matches of a root, and this search wants one.
        Program { uses_matrix: false, ..compiler.compile() }
    }
}

fn first(vertices: u64) -> usize {
    vertices.trailing_zeros() as usize
}

struct MatchSearch<'a, F> {
    setup: &'a Setup<'a>,
    lists: AvailableLists<'a>,
    state: &'a mut State,
    position: &'a mut Position,
    should_pause: F,
}

impl<F: FnMut() -> bool> MatchSearch<'_, F> {
    /// Matches the vertices from `depth` on. It continues with the failing set if they have no match.
    ///
    /// The turns go from the highest degree down, since those leave the most room for the rest.
    fn extend(&mut self, depth: usize) -> ControlFlow<Finding, u64> {
        let Setup { program, candidates, .. } = self.setup;
        let Some(level @ Level { choice, .. }) = program.levels.get(depth) else {
            return ControlFlow::Break(Finding::Match);
        };
        let (mut ranks, mut failing) = (self.state.ranks(choice.bounds), program.causes(choice));
        let resumed = self.position.loops.pop().map(|(rank, earlier)| {
            (ranks.end, failing) = (rank + 1, earlier);
            rank
        });
        let mut turns = span(self.state.rank_list(choice.set, self.lists), &ranks);
        let is_candidate = |&rank: &u32| has(candidates.masks[rank as usize], level.vertex);
        loop {
            let left = &self.state.rank_list(choice.set, self.lists)[turns.clone()];
            let Some(turn) = left.iter().rposition(is_candidate) else {
                return ControlFlow::Continue(failing & !bit(depth));
            };
            let (rank, matched) = (left[turn], &self.state.matched);
            turns.end = turns.start + turn;
            if let Some(holder) = Members(choice.taken).find(|&e| matched[e] == rank) {
                failing |= bit(holder);
                continue;
            }
            if resumed != Some(rank) {
                // The loops that are left to resume lay below a turn that has failed meanwhile.
                self.position.loops.clear();
                if self.position.steps_left == 0 {
                    return ControlFlow::Break(Finding::OutOfSteps);
                }
                self.position.steps_left -= 1;
                let lacks = self.lists.is_partial() && self.lists.get(rank).is_none();
                if level.is_source && lacks || (self.should_pause)() {
                    let next = left[..turn].iter().copied().rev().filter(is_candidate);
                    self.position
                        .pulls
                        .extend(next.take(usize::from(level.is_source) * NEXT_TURNS));
                    return self.pause(depth, rank, failing);
                }
            }
            let causes = match self.state.assign(self.setup, self.lists, depth, rank) {
                Ok(()) => match self.extend(depth + 1) {
                    ControlFlow::Break(Finding::Paused) => return self.pause(depth, rank, failing),
                    other => other?,
                },
                Err(causes) => causes,
            };
            if !has(causes, depth) {
                return ControlFlow::Continue(causes);
            }
            failing |= causes;
        }
    }

    #[cold]
    fn pause(&mut self, depth: usize, rank: u32, failing: u64) -> ControlFlow<Finding, u64> {
        self.position.loops.push((rank, failing));
        self.position.pulls.extend(self.setup.program.levels[depth].is_source.then_some(rank));
        ControlFlow::Break(Finding::Paused)
    }
}
