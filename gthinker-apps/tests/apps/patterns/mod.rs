//! Matches and motifs against brute force.

mod extremes;
mod language;
mod model;
mod plans;
mod resumption;

use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;
use gthinker_apps::motifs;
use gthinker_apps::patterns::{Matcher, Pattern, Tuning, VertexCounts};
use gthinker_core::checkpoint::MemoryCheckpoints;
use gthinker_core::{Graph, MemorySink, Output, Worker, WorkerBuilder};
use proptest::prelude::*;

use crate::setting::{agreed, any_cluster, config, id};
use model::{Data, Flavour, Sketch};

fn any_flavour() -> impl Strategy<Value = Flavour> {
    let kinds = |most| prop_oneof![Just(0), 1..=most];
    (kinds(3usize), kinds(2), any::<bool>()).prop_map(|(vertex_labels, edge_labels, directed)| {
        Flavour { vertex_labels, edge_labels, directed }
    })
}

/// Random plans, under limits so low that small graphs reach the code for large ones.
fn random_tuning(random: &mut Rng) -> Tuning {
    Tuning {
        always_formula: false,
        random_plans: Some(random.u64(..)),
        skipped_plans: 0,
        always_sample: random.u8(..4) == 0,
        always_split: random.u8(..4) == 0,
        always_hash: random.bool(),
        always_wide: random.u8(..4) == 0,
        max_pull_entries: random.bool().then(|| random.u64(20..200)),
        max_vector_len: (random.u8(..4) == 0).then(|| random.usize(5..12)),
        max_matrix_bytes: (random.u8(..3) == 0).then(|| random.usize(..300)),
    }
}

fn ids_by_rank(graph: &Graph) -> Vec<u32> {
    (0..graph.vertex_count()).map(|rank| id(graph, rank)).collect()
}

/// Checks the planner's count, and random plans for a formula, a search and a list, and for a
/// formula and a search that count for each vertex.
fn check(
    cluster: (WorkerBuilder, usize),
    random: &mut Rng,
    data: &Data,
    sketch: &Sketch,
    induced: bool,
) {
    let (pattern, sink) = (sketch.pattern(), MemorySink::default());
    let (expected, symmetries) = (sketch.mappings(data, induced), sketch.automorphisms());
    let [formula, search, list, vertex_formula, vertex_search] = [(); 5].map(|()| {
        let tuning = random_tuning(random);
        Tuning { always_split: tuning.always_split && expected.len() < 20_000, ..tuning }
    });
    // A larger pattern's formula has thousands of terms, unless it is plain.
    let max_size =
        if induced || pattern.is_directed() || pattern.to_string().contains('!') { 5 } else { 6 };
    let formula = Tuning { always_formula: pattern.vertex_names().len() <= max_size, ..formula };
    let vertex_formula = Tuning { always_formula: formula.always_formula, ..vertex_formula };
    let (answers, ids) = agreed(cluster.0, cluster.1, |worker| {
        let graph = data.build(worker);
        let (matcher, output) = (Matcher::new(&pattern).induced(induced), Output::to(&sink));
        let runs = [
            (Tuning::default(), false, false, None),
            (formula, false, false, None),
            (search, true, false, None),
            (list, true, false, Some(&output)),
            (vertex_formula, false, true, None),
            (vertex_search, true, true, None),
        ];
        let answers = runs.map(|(tuning, searches, per_vertex, output)| {
            let matcher =
                matcher.clone().tuned(tuning).always_search(searches).per_vertex(per_vertex);
            let plan = matcher.plan(worker, &graph, output).unwrap();
            (plan.run().unwrap().value, format!("{tuning:?}\n{plan}"))
        });
        (answers, ids_by_rank(&graph))
    });
    let mut mappings_with = BTreeMap::<u32, usize>::new();
    expected.iter().flatten().for_each(|&id| *mappings_with.entry(id).or_default() += 1);
    let per_vertex = ids.iter().map(|id| mappings_with.get(id).unwrap_or(&0) / symmetries.len());
    let per_vertex = Vec::from_iter(per_vertex.map(|count| count as u64));
    for (run, (matches, plan)) in answers.into_iter().enumerate() {
        let counts = matches.per_vertex.as_ref().and_then(VertexCounts::as_u64);
        assert_eq!(counts, (run >= 4).then_some(&per_vertex[..]), "{plan}");
        assert_eq!(matches.automorphisms, symmetries.len() as u128, "{plan}");
        assert_eq!(matches.mappings, expected.len() as u128, "{plan}");
        assert_eq!(matches.count, (expected.len() / symmetries.len()) as u128, "{plan}");
    }
    let mut listed: Vec<Vec<u32>> = Vec::new();
    for row in sink.take() {
        listed.extend(
            symmetries.iter().map(|map| map.iter().map(|&u| row[u].parse().unwrap()).collect()),
        );
    }
    listed.sort();
    assert!(listed == expected, "the list of {pattern} is wrong");
}

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn matches_are_those_of_brute_force(
        seed: u64, size in 1..=6usize, flavour in any_flavour(), induced: bool,
        pins in prop_oneof![4 => Just(0), 1 => 1..=2], is_rich in prop::bool::weighted(0.4),
        cluster in any_cluster(),
    ) {
        let random = &mut Rng::with_seed(seed);
        let (vertices, density) = (random.usize(8..=17 - size), 0.3 + 0.7 * random.f64());
        let data = Data::random(random, vertices, density, flavour);
        let mut sketch = Sketch::random(random, size, flavour);
        if is_rich {
            sketch.enrich(random, flavour);
        }
        (0..pins).for_each(|_| sketch.pin(random, &data));
        check((cluster.settings(), cluster.workers), random, &data, &sketch, induced);
    }

    #[test]
    fn automorphisms_are_those_of_brute_force(seed: u64, size in 1..=8usize, flavour in any_flavour()) {
        let sketch = Sketch::random(&mut Rng::with_seed(seed), size, flavour);
        prop_assert_eq!(sketch.pattern().automorphisms(), sketch.automorphisms().len() as u128);
    }

    #[test]
    fn a_pattern_prints_as_it_parses(seed: u64, size in 1..=64usize, flavour in any_flavour()) {
        let random = &mut Rng::with_seed(seed);
        let mut sketch = Sketch::random(random, size.min(seed as usize % 70 + 1), flavour);
        if size < 16 {
            sketch.enrich(random, flavour);
        }
        let pattern = sketch.pattern();
        prop_assert_eq!(pattern.to_string().parse(), Ok(pattern));
    }
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn large_patterns_match_as_by_brute_force(
        seed: u64, size in 7..=9usize, vertex_labels in 0..=3usize, induced in prop::bool::weighted(0.2),
        cluster in any_cluster(),
    ) {
        let (random, flavour) = (&mut Rng::with_seed(seed), Flavour { vertex_labels, ..Flavour::default() });
        let data = Data::random(random, 10 + vertex_labels / 2, 0.7, flavour);
        let sketch = Sketch::random(random, size, flavour);
        check((cluster.settings(), cluster.workers), random, &data, &sketch, induced);
    }

    #[test]
    fn motifs_are_those_of_brute_force(seed: u64, size in 3..=5usize, flavour in any_flavour(), cluster in any_cluster()) {
        let random = &mut Rng::with_seed(seed);
        let (vertices, density) = (random.usize(..14), random.f64());
        let data = Data::random(random, vertices, density, flavour);
        let found = agreed(cluster.settings(), cluster.workers, |worker| {
            motifs::count(worker, &data.build(worker), size).unwrap().value
        });
        prop_assert_eq!(found.len(), [2, 6, 21][size - 3]);
        for motif in found {
            let sketch = Sketch::plain(size, &motif.edges);
            let expected = sketch.mappings(&data, true).len() / sketch.automorphisms().len();
            prop_assert_eq!(motif.count, expected as u128, "{}", motif.name);
        }
    }
}

/// The first orbit of each motif in Pržulj's figure, with the degree of its vertices and the sum of
/// their neighbours' degrees in each of its orbits. Within a motif these tell all orbits apart.
#[rustfmt::skip]
const ORBITS: [(&str, &[(usize, usize)]); 30] = [
    ("2-path", &[(1, 1)]), ("3-path", &[(1, 2), (2, 2)]), ("triangle", &[(2, 4)]),
    ("4-path", &[(1, 2), (2, 3)]), ("4-star", &[(1, 3), (3, 3)]), ("4-cycle", &[(2, 4)]),
    ("tailed-triangle", &[(1, 3), (2, 5), (3, 5)]), ("diamond", &[(2, 6), (3, 7)]),
    ("4-clique", &[(3, 9)]), ("5-path", &[(1, 2), (2, 3), (2, 4)]),
    ("fork", &[(1, 2), (1, 3), (2, 4), (3, 4)]), ("5-star", &[(1, 4), (4, 4)]),
    ("bull", &[(1, 3), (2, 6), (3, 6)]), ("long-tailed-triangle", &[(1, 2), (2, 4), (2, 5), (3, 6)]),
    ("cricket", &[(1, 4), (2, 6), (4, 6)]), ("5-cycle", &[(2, 4)]),
    ("banner", &[(1, 3), (2, 4), (2, 5), (3, 5)]), ("dart", &[(1, 4), (2, 7), (3, 8), (4, 8)]),
    ("bowtie", &[(2, 6), (4, 8)]), ("kite", &[(1, 3), (2, 6), (3, 7), (3, 8)]),
    ("2-3-biclique", &[(2, 6), (3, 6)]), ("house", &[(2, 5), (2, 6), (3, 7)]),
    ("book", &[(2, 8), (4, 10)]), ("tailed-4-clique", &[(1, 4), (3, 10), (4, 10)]),
    ("gem", &[(2, 7), (3, 9), (4, 10)]), ("subdivided-4-clique", &[(2, 6), (3, 8), (3, 9)]),
    ("hatted-4-clique", &[(2, 8), (3, 11), (4, 12)]), ("wheel", &[(3, 10), (4, 12)]),
    ("almost-5-clique", &[(3, 12), (4, 14)]), ("5-clique", &[(4, 16)]),
];

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn orbits_are_those_of_brute_force(seed: u64, size in 3..=5usize, flavour in any_flavour(), cluster in any_cluster()) {
        let random = &mut Rng::with_seed(seed);
        let (vertices, density) = (random.usize(..16), 0.3 + 0.6 * random.f64());
        let data = Data::random(random, vertices, density, flavour);
        let (orbits, ids, mut all) = agreed(cluster.settings(), cluster.workers, |worker| {
            let graph = data.build(worker);
            let all = (3..=size).flat_map(|k| motifs::count(worker, &graph, k).unwrap().value);
            let all = Vec::from_iter(all);
            (motifs::per_vertex(worker, &graph, size).unwrap().value, ids_by_rank(&graph), all)
        });
        let mut columns = orbits.counts.iter();
        for (name, places) in &ORBITS[..[3, 9, 30][size - 3]] {
            let edges = all.iter().find(|motif| motif.name == *name).map_or(vec![(0, 1)], |motif| motif.edges.clone());
            let neighbors = |u: usize| edges.iter().filter(move |e| e.0 == u || e.1 == u).map(move |e| e.0 + e.1 - u);
            let place = |u: usize| (neighbors(u).count(), neighbors(u).flat_map(neighbors).count());
            let sketch = Sketch::plain(edges.iter().map(|edge| edge.1 + 1).max().unwrap(), &edges);
            let (mappings, symmetries) = (sketch.mappings(&data, true), sketch.automorphisms().len());
            for wanted in *places {
                let count = |&id: &u32| {
                    let places = mappings.iter().filter_map(|map| map.iter().position(|&at| at == id));
                    (places.filter(|&u| place(u) == *wanted).count() / symmetries) as u64
                };
                let expected = Vec::from_iter(ids.iter().map(count));
                prop_assert_eq!(columns.next().unwrap().as_u64(), Some(&expected[..]), "{} {:?}", name, wanted);
            }
        }
        prop_assert!(columns.next().is_none());
        prop_assert_eq!(all.split_off(all.len() - orbits.motifs.len()), orbits.motifs);
    }

    #[test]
    fn directed_motifs_are_those_of_brute_force(seed: u64, size in 3..=4usize, edge_labels in 0..=1usize, cluster in any_cluster()) {
        let (random, flavour) = (&mut Rng::with_seed(seed), Flavour { directed: true, edge_labels, vertex_labels: 0 });
        let (vertices, density) = (random.usize(..15), 0.4 + 0.6 * random.f64());
        let data = Data::random(random, vertices, density, flavour);
        let (found, undirected) = agreed(cluster.settings(), cluster.workers, |worker| {
            let graph = data.build(worker);
            [motifs::count_directed, motifs::count].map(|count| count(worker, &graph, size).unwrap().value)
        }).into();
        prop_assert_eq!(found.len(), [13, 199][size - 3]);
        // Each connected set of vertices is exactly one of them.
        let total = |all: &[motifs::Motif]| all.iter().map(|motif| &motif.count).sum::<gthinker_apps::BigCount>();
        prop_assert_eq!(total(&found), total(&undirected));
        for motif in found {
            let sketch = Sketch::plain(size, &motif.edges).with_arrows();
            let expected = sketch.mappings(&data, true).len() / sketch.automorphisms().len();
            prop_assert_eq!(motif.count, expected as u128, "{}", motif.name);
            prop_assert_eq!(motif.name.parse(), Pattern::from_arrows(motif.edges));
        }
    }
}

proptest! {
    #![proptest_config(config(6))]

    /// Each checkpoint makes all running tasks split.
    #[test]
    fn tasks_that_split_often_lose_and_repeat_nothing(seed: u64, workers in 1..=2usize) {
        let random = &mut Rng::with_seed(seed);
        let data = Data::random(random, 16, 0.9, Flavour::default());
        let settings = Worker::builder().threads(2).checkpoints(MemoryCheckpoints::default(), Duration::from_micros(50));
        let sketch = Sketch::random(random, 5, Flavour::default());
        check((settings, workers), random, &data, &sketch, false);
    }
}
