//! Derives the cheapest formula that it can find for some shapes.
//!
//! Their mappings are [expanded](crate::patterns::expansion) into homomorphisms, and the trees of
//! each term are [folded](crate::patterns::weights) into weights. Each core that is left is then
//! counted in the cheapest way: by the counter of cliques, by vectors, or by a search. A search
//! finds only the injective maps, so the cores that result from merging vertices are added to the
//! sum. They are smaller, which is why the cores are settled from the largest down.

use std::collections::BTreeMap;

use gthinker_core::{Error, Result};
use num_bigint::BigInt;

use super::alternatives::{Alternative, Alternatives, sample};
use crate::patterns::budget::Budget;
use crate::patterns::cliques;
use crate::patterns::edge_condition::EdgeConditions;
use crate::patterns::environment::Environment;
use crate::patterns::expansion::{Sum, add, expand};
use crate::patterns::homomorphisms::{KnownRootings, Rooter};
use crate::patterns::rooted::{self, Root};
use crate::patterns::search::{self, Classes};
use crate::patterns::shape::Shape;
use crate::patterns::weights::{WeightRule, fold};

/// The nanoseconds that compiling and costing one search takes, for each vertex of its shape.
const PLANNING_PER_SEARCH_VERTEX: f64 = 4_000.0;
/// Terms that have no loop below their root are seldom beaten by a search. None is tried if they
/// take fewer nanoseconds than this.
const MAX_UNCONTESTED_COST: f64 = 2e7;

pub(super) struct Derived {
    /// For each sum of shapes, the counts that add up to its mappings.
    pub(super) sums: Vec<Sum<Count>>,
    /// The way to count each core that had a choice, and its cost.
    pub(super) chosen: BTreeMap<Shape, (Alternative, f64)>,
    pub(super) rules: Vec<WeightRule>,
}

/// Derives the mappings of some sums of shapes, all with a root or all without. It is `None` if that
/// would take more than `nanoseconds`. The filters of `environment` are not used. A stop is an error.
pub(super) fn derive(
    environment: Environment,
    conditions: &mut EdgeConditions,
    wanted: &[Sum<Shape>],
    nanoseconds: f64,
) -> Result<Option<Derived>> {
    let mut derivation = Derivation {
        environment,
        conditions,
        budget: Budget::new(nanoseconds, environment.worker.handle()),
        cores: vec![Sum::new(); wanted.len()],
        alternatives: BTreeMap::new(),
        known: KnownRootings::default(),
        folded: BTreeMap::new(),
        rules: Vec::new(),
        sums: vec![Sum::new(); wanted.len()],
    };
    let mut progress = wanted.iter().enumerate().try_for_each(|(at, sum)| {
        sum.iter().try_for_each(|(shape, times)| derivation.add_expansion(at, shape, times, None))
    });
    loop {
        let fresh = progress.and_then(|()| derivation.list_alternatives());
        // A stop spends the budget of one worker only, and all must take the same way from here.
        match environment.worker.fail_together(Ok::<_, Error>(fresh))? {
            None => return Ok(None),
            Some(_) if derivation.cores.iter().all(Sum::is_empty) => {
                return Ok(Some(derivation.finish()));
            }
            Some(fresh) => derivation.sample(fresh)?,
        }
        progress = derivation.settle_cores();
    }
}

/// A summand before the summands are numbered.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Count {
    /// A shape, and how many of its vertices are fixed.
    Term(Shape, usize),
    Search(Shape),
    Cliques(usize),
    /// The maps of a core, of the kind that its method counts, by the place of a root.
    Rooted(Shape, Root),
}

/// A core, and the root of the shape that was folded into it.
type Folded = (Shape, Option<Root>);

struct Derivation<'a> {
    environment: Environment<'a>,
    conditions: &'a mut EdgeConditions,
    budget: Budget<'a>,
    /// For each sum, the homomorphisms that are still to be planned, and what is planned.
    cores: Vec<Sum<Folded>>,
    sums: Vec<Sum<Count>>,
    alternatives: BTreeMap<Shape, Alternatives>,
    known: KnownRootings,
    /// The terms that have been folded, since many expansions have the same.
    folded: BTreeMap<Shape, Folded>,
    rules: Vec<WeightRule>,
}

/// Whether a core is counted in one way only.
fn has_no_choice(core: &Shape) -> bool {
    cliques::can_count(core) || core.len() == 1 && core.credit_tables() > 0
}

impl Derivation<'_> {
    /// Adds the terms of a shape's mappings to a sum. If the shape stands for a `core` whose
    /// mappings are counted, the largest term is left out, and the path to its root goes on from
    /// the roots of the others.
    fn add_expansion(
        &mut self,
        sum: usize,
        shape: &Shape,
        times: &BigInt,
        core: Option<&Folded>,
    ) -> Option<()> {
        for (term, each) in expand(shape, self.conditions, &mut self.budget)? {
            if core.is_some() && term.len() == shape.len() {
                continue;
            }
            self.budget.spend_on_shape(term.len())?;
            let split = |term: &Shape| rooted::split(fold(term, &mut self.rules));
            let mut folded = self.folded.entry(term).or_insert_with_key(split).clone();
            if let (Some(root), Some((_, Some(further)))) = (&mut folded.1, core) {
                root.path.extend_from_slice(&further.path);
            }
            add(&mut self.cores[sum], folded, each * times);
        }
        Some(())
    }

    fn unsettled(cores: &[Sum<Folded>]) -> impl Iterator<Item = &Shape> {
        cores.iter().flat_map(Sum::keys).map(|(core, _)| core)
    }

    /// The alternatives of the cores that have none yet.
    fn list_alternatives(&mut self) -> Option<BTreeMap<Shape, Alternatives>> {
        let Environment { statistics, tuning, .. } = self.environment;
        let mut fresh = BTreeMap::new();
        for core in Self::unsettled(&self.cores) {
            if has_no_choice(core)
                || self.alternatives.contains_key(core)
                || fresh.contains_key(core)
            {
                continue;
            }
            let (conditions, budget, known) =
                (&mut *self.conditions, &mut self.budget, &mut self.known);
            let rootings = Rooter { conditions, statistics, budget, known }.rootings(core, 0);
            self.budget.spend(0.0)?;
            let is_flat = rootings.iter().any(|rooting| {
                rooting.terms.iter().all(|(term, _)| term.fixed == 1)
                    && (rooting.cost < MAX_UNCONTESTED_COST || core.len() == 1)
            });
            let searches = if is_flat && (tuning.random_plans.is_none() || core.len() == 1) {
                Vec::new()
            } else {
                search::programs(core, &Classes::new(core, statistics), statistics, None)
            };
            self.budget.spend(PLANNING_PER_SEARCH_VERTEX * (searches.len() * core.len()) as f64)?;
            fresh.insert(
                core.clone(),
                Alternatives::new(core, searches, rootings, statistics, &tuning),
            );
        }
        Some(fresh)
    }

    fn sample(&mut self, mut fresh: BTreeMap<Shape, Alternatives>) -> Result<()> {
        let filters = &self.conditions.filters(self.environment.graph);
        sample(
            Environment { filters, ..self.environment },
            &mut Vec::from_iter(fresh.values_mut()),
        )?;
        self.alternatives.append(&mut fresh);
        Ok(())
    }

    /// Settles the cores from the largest down, until one has no alternatives yet.
    fn settle_cores(&mut self) -> Option<()> {
        while let Some(len) = Self::unsettled(&self.cores).map(Shape::len).max() {
            let is_ready = |core| has_no_choice(core) || self.alternatives.contains_key(core);
            if !Self::unsettled(&self.cores).filter(|core| core.len() == len).all(is_ready) {
                break;
            }
            for sum in 0..self.cores.len() {
                let due: Vec<_> =
                    self.cores[sum].extract_if(.., |(core, _), _| core.len() == len).collect();
                due.into_iter().try_for_each(|(core, times)| self.settle(sum, core, times))?;
            }
        }
        Some(())
    }

    fn settle(&mut self, sum: usize, folded: Folded, times: BigInt) -> Option<()> {
        let tuning = &self.environment.tuning;
        let chosen = self.alternatives.get(&folded.0).map(|all| all.chosen(tuning).0.clone());
        if let Some(Alternative::Search(_)) = chosen {
            let root =
                folded.1.as_ref().and_then(|root| rooted::orbit(&folded.0, root.orbit).next());
            let shape = folded.0.with_credits(|u| (Some(u) == root).then_some(0));
            self.add_expansion(sum, &shape, &-&times, Some(&folded))?;
        }
        let sum = &mut self.sums[sum];
        match (folded, chosen) {
            ((core, Some(root)), _) => add(sum, Count::Rooted(core, root), times),
            ((core, None), None) => {
                add(sum, Count::Cliques(core.len()), times * (1..=core.len()).product::<BigInt>())
            }
            ((core, None), Some(Alternative::Search(_))) => add(sum, Count::Search(core), times),
            (_, Some(Alternative::Terms(rooting))) => {
                for (term, each) in &rooting.terms {
                    add(sum, Count::Term(term.shape.clone(), term.fixed), &times * each);
                }
            }
        }
        Some(())
    }

    fn finish(self) -> Derived {
        let tuning = &self.environment.tuning;
        let chosen =
            self.alternatives.into_iter().map(|(core, all)| (core, all.chosen(tuning).clone()));
        Derived { sums: self.sums, chosen: chosen.collect(), rules: self.rules }
    }
}
