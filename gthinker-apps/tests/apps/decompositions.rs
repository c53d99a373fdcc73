//! Cores, trusses, and the counts at vertices and edges.

use std::collections::{BTreeMap, BTreeSet};

use gthinker_apps::k_cliques::{self, LocalCounts};
use gthinker_apps::{EdgeValues, Graph, Worker, cores, triangles, trusses};
use num_bigint::BigUint;
use proptest::prelude::*;

use crate::setting::{Cluster, Edges, any_cluster, any_edges, big, config, id};

type Arcs = BTreeSet<(u32, u32)>;

fn neighbors(arcs: &Arcs, vertex: u32) -> impl Iterator<Item = u32> {
    arcs.range((vertex, 0)..=(vertex, u32::MAX)).map(|arc| arc.1)
}

fn common(arcs: &Arcs, (u, v): (u32, u32)) -> usize {
    neighbors(arcs, u).filter(|&w| arcs.contains(&(v, w))).count()
}

/// The largest subgraph in which every edge passes `keeps`.
fn largest(mut arcs: Arcs, keeps: impl Fn(&Arcs, (u32, u32)) -> bool) -> Arcs {
    loop {
        let kept: Arcs = arcs.iter().copied().filter(|&arc| keeps(&arcs, arc)).collect();
        if kept == arcs {
            return arcs;
        }
        arcs = kept;
    }
}

/// Each subgraph from the definition, until one is empty.
fn nested(edges: &Edges, first: usize, keeps: fn(&Arcs, (u32, u32), usize) -> bool) -> Vec<Arcs> {
    let mut arcs = edges.arcs();
    let level = |k| {
        arcs = largest(std::mem::take(&mut arcs), |arcs, arc| keeps(arcs, arc, k));
        arcs.clone()
    };
    (first..).map(level).take_while(|arcs| !arcs.is_empty()).collect()
}

fn size(arcs: Option<&Arcs>) -> (u32, u64) {
    let arcs = arcs.cloned().unwrap_or_default();
    (BTreeSet::from_iter(arcs.iter().map(|arc| arc.0)).len() as u32, arcs.len() as u64 / 2)
}

/// The values of all workers' edges, by the IDs of their ends.
fn by_ids(
    worker: &Worker,
    graph: &Graph,
    values: &EdgeValues<impl Copy + Into<u64>>,
) -> BTreeMap<(u32, u32), usize> {
    let named = |(low, high, edge): (u32, u32, usize)| {
        let (u, v, value) = (id(graph, low), id(graph, high), values.values()[edge].into());
        assert_eq!(values.get_owned(high, low).map(|&value| value.into()), Some(value));
        ((u.min(v), u.max(v)), value as usize)
    };
    let own: Vec<_> = values.owned_edges().map(named).collect();
    worker.all_gather(own).unwrap().into_iter().flatten().collect()
}

fn each_edge(arcs: &Arcs, value: impl Fn((u32, u32)) -> usize) -> BTreeMap<(u32, u32), usize> {
    arcs.iter().filter(|(u, v)| u < v).map(|&arc| (arc, value(arc))).collect()
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn cores_match_their_definition(edges in any_edges(30), cluster in any_cluster(), k in 1..8u32) {
        let expected = nested(&edges, 1, |arcs, (u, v), k| neighbors(arcs, u).count().min(neighbors(arcs, v).count()) >= k);
        let (numbers, degeneracy, found_size) = cluster.run(&edges, |worker, graph| {
            let cores = cores::decompose(worker, graph).unwrap().complete().unwrap();
            let numbers = (0..).zip(cores.numbers()).map(|(rank, &core)| (id(graph, rank), core as usize));
            let size = cores.core_size(worker, k).unwrap().value;
            (BTreeMap::from_iter(numbers), cores.degeneracy(), (size.vertices, size.edges))
        });
        let number = |v| expected.iter().filter(|core| neighbors(core, v).next().is_some()).count();
        prop_assert_eq!(numbers, edges.vertices().into_iter().map(|v| (v, number(v))).collect());
        prop_assert_eq!((degeneracy as usize, found_size), (expected.len(), size(expected.get(k as usize - 1))));
    }

    #[test]
    fn trusses_match_their_definition(edges in any_edges(26), cluster in any_cluster(), k in 2..8u32) {
        let expected = nested(&edges, 2, |arcs, arc, k| common(arcs, arc) + 2 >= k);
        let (numbers, greatest, found_size) = cluster.run(&edges, |worker, graph| {
            let trusses = trusses::decompose(worker, graph).unwrap().complete().unwrap();
            let size = trusses.truss_size(worker, k).unwrap().value;
            (by_ids(worker, graph, trusses.numbers()), trusses.max_truss(), (size.vertices, size.edges))
        });
        let number = |arc| 1 + expected.iter().filter(|truss| truss.contains(&arc)).count();
        prop_assert_eq!(greatest as usize, edges.arcs().into_iter().map(number).max().unwrap_or(0));
        prop_assert_eq!(numbers, each_edge(&edges.arcs(), number));
        prop_assert_eq!(found_size, size(expected.get(k as usize - 2)));
    }

    #[test]
    fn triangles_and_4_cliques_at_edges_match_brute_force(edges in any_edges(26), cluster in any_cluster()) {
        let (triangles, cliques, at_vertices) = cluster.run(&edges, |worker, graph| {
            let triangles = triangles::per_edge(worker, graph).unwrap().complete().unwrap();
            let (_, LocalCounts::Small(cliques)) = k_cliques::per_edge(worker, graph, 4).unwrap().value else { panic!() };
            let (_, LocalCounts::Small(at)) = k_cliques::per_vertex(worker, graph, 4).unwrap().value else { panic!() };
            let at = (0..).zip(at).map(|(rank, count)| (id(graph, rank), count as usize));
            (by_ids(worker, graph, &triangles), by_ids(worker, graph, &cliques), BTreeMap::from_iter(at))
        });
        let arcs = edges.arcs();
        let at_edge = |(u, v)| {
            let thirds: Vec<u32> = neighbors(&arcs, u).filter(|&w| arcs.contains(&(v, w))).collect();
            arcs.iter().filter(|(x, y)| x < y && thirds.contains(x) && thirds.contains(y)).count()
        };
        prop_assert_eq!(triangles, each_edge(&arcs, |arc| common(&arcs, arc)));
        prop_assert_eq!(cliques, each_edge(&arcs, at_edge));
        let at_vertex = |u| (u, neighbors(&arcs, u).map(|v| at_edge((u, v))).sum::<usize>() / 3);
        prop_assert_eq!(at_vertices, edges.vertices().into_iter().map(at_vertex).collect());
    }
}

#[test]
fn local_counts_beyond_128_bits_are_exact() {
    let choose =
        |n: u32, k: u32| (0..k).fold(BigUint::from(1u8), |all, at| all * (n - at) / (at + 1));
    let found = Cluster::of(2, 1).run(&Edges::clique(140), |worker, graph| {
        let (total, at_vertices) = k_cliques::per_vertex(worker, graph, 70).unwrap().value;
        let (_, at_edges) = k_cliques::per_edge(worker, graph, 70).unwrap().value;
        let (LocalCounts::Big(at_vertices), LocalCounts::Big(at_edges)) = (at_vertices, at_edges)
        else {
            panic!("the counts are too large for 64 bits")
        };
        [&[total], &at_vertices[..], at_edges.values()]
            .map(|counts| BTreeSet::from_iter(counts.iter().map(big)))
    });
    assert_eq!(found, [choose(140, 70), choose(139, 69), choose(138, 68)].map(|all| [all].into()));
}
