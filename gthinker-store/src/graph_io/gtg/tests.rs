use std::path::Path;

use gthinker_core::{Graph, GraphBuilder, Worker};

use super::header::{HEADER_BYTES, Header, Section};
use super::{open, open_stream};
use crate::graph_io::source::Source;
use crate::spill::Spill;
use crate::{GraphReader, GraphWriter, Result};

/// The seed's low bits choose text IDs, vertex labels and edge labels.
fn sample(worker: &Worker, seed: u64, vertices: u32, edges: usize, directed: bool) -> Graph {
    let mut random = fastrand::Rng::with_seed(seed);
    let name = |v: u32| if seed & 1 == 1 && v % 3 == 1 { format!("é{v}") } else { v.to_string() };
    let builder = GraphBuilder::new(worker).directed(directed);
    let mut collector = builder.collector();
    for edge in 0..edges {
        let (u, v, label) = (random.u32(..vertices), random.u32(..vertices), random.u8(..4));
        match label {
            _ if edge % worker.workers() != worker.index() => {}
            0 if seed & 2 == 2 => collector.set_label(&name(u + v), &format!("l{}", (u + v) % 3)),
            1 | 2 if seed & 4 == 4 => {
                collector.add_labelled_edge(&name(u), &name(v % 20), &label.to_string());
            }
            _ => collector.add_edge(&name(u), &name(v % (u + 9))),
        }
    }
    drop(collector);
    builder.build().unwrap()
}

fn content(graph: &Graph) -> impl PartialEq + std::fmt::Debug {
    let parts = graph.parts();
    (
        (parts.directed, parts.edges, parts.self_loops, parts.duplicates),
        (parts.ids.iter().collect::<Vec<_>>(), &*parts.degrees),
        (&*parts.offsets, &*parts.neighbors, &*parts.kinds),
        parts.vertex_labels.as_ref().map(|labels| (labels.names(), labels.by_rank())),
        parts.edge_labels.as_ref().map(|labels| (labels.names(), labels.sets())),
    )
}

fn on_cluster<R: Send>(workers: usize, program: impl Fn(&Worker) -> R + Sync) -> Vec<R> {
    Worker::builder().threads(2).run_cluster(workers, program).unwrap()
}

fn file_of(workers: usize, make: impl Fn(&Worker) -> Graph + Sync) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("graph.gtg");
    on_cluster(workers, |worker| GraphWriter::gtg(&path).write(worker, &make(worker)).unwrap());
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    std::fs::read(path).unwrap()
}

fn from_bytes(worker: &Worker, bytes: &[u8], directed: bool) -> Result<Graph> {
    open(worker, &Source::from_bytes("graph.gtg", bytes.to_vec()), directed)
}

#[test]
fn a_file_gives_the_graph_that_was_written_on_any_workers() {
    let sizes = [(1, 0), (1, 2), (12, 150), (900, 3000)];
    let cases = sizes.into_iter().flat_map(|size| (0..16).map(move |seed| (seed, size)));
    for (seed, (vertices, edges)) in cases.chain([(16, (300_000, 500_000))]) {
        let directed = seed & 8 == 8;
        let make = |worker: &Worker| sample(worker, seed, vertices, edges, directed);
        let bytes = file_of(1, make);
        assert!(bytes == file_of(3, make), "seed {seed}");
        let (file, spill) = (tempfile::NamedTempFile::new().unwrap(), Spill::default());
        std::fs::write(&file, &bytes).unwrap();
        for (workers, directed) in [(1, directed), (2, false), (1, false), (5, directed)] {
            on_cluster(workers, |worker| {
                let expected = sample(worker, seed, vertices, edges, directed);
                let mut stream = &bytes[..];
                for graph in [
                    open(worker, &Source::open(&file).unwrap(), directed),
                    from_bytes(worker, &bytes, directed),
                    open_stream(worker, "-", Some(&mut stream), &spill, directed),
                ] {
                    assert!(content(&graph.unwrap()) == content(&expected), "seed {seed}");
                }
            });
        }
    }
}

#[test]
fn every_cut_and_every_changed_byte_is_refused() {
    let bytes = file_of(1, |worker| sample(worker, 7, 9, 40, true));
    for workers in [1, 2] {
        on_cluster(workers, |worker| {
            for at in 1..bytes.len() {
                let error = from_bytes(worker, &bytes[..at], true).unwrap_err().to_string();
                assert!(error.contains("graph.gtg: the file is cut off"), "{error}");
                let mut changed = bytes.clone();
                changed[at] ^= 1 << (at % 8);
                assert!(from_bytes(worker, &changed, true).is_err(), "byte {at}");
            }
            assert!(from_bytes(worker, &[&bytes[..], &[0]].concat(), true).is_err());
        });
    }
}

/// Makes the checksums right again in a file of one block for each section.
fn reseal(bytes: &mut [u8], mut header: Header) {
    let sections = Section::ALL.into_iter().map(|section| header.place(section));
    let pieces = sections.map(|place| &bytes[place.start as usize..place.end as usize]);
    let checksums: Vec<u32> = pieces.map(crc32fast::hash).collect();
    bytes[header.trailer().start as usize..].copy_from_slice(bytemuck::cast_slice(&checksums));
    header.checksum = crc32fast::hash(bytemuck::cast_slice(&checksums));
    bytes[..HEADER_BYTES].copy_from_slice(&header.encode());
}

#[test]
fn nonsense_with_right_checksums_is_refused_or_stays_in_range() {
    let bytes = file_of(1, |worker| sample(worker, 7, 9, 40, true));
    let (header, worker) = (Header::decode(&bytes).unwrap(), Worker::new().unwrap());
    let mut accepted = 0;
    for at in HEADER_BYTES..header.trailer().start as usize {
        for (value, directed) in [(0, true), (3, false), (255, true), (255, false)] {
            let mut changed = bytes.clone();
            changed[at] = value;
            reseal(&mut changed, header.clone());
            if let Ok(graph) = from_bytes(&worker, &changed, directed) {
                assert!(graph.parts().neighbors.iter().all(|&v| v < graph.vertex_count()));
                assert_eq!(graph.ids().iter().count() as u64, header.vertices);
                accepted += 1;
            }
        }
    }
    assert!(accepted > 0);
}

#[test]
fn refusals_say_why() {
    let (bytes, worker) = (file_of(1, |w| sample(w, 0, 9, 40, false)), Worker::new().unwrap());
    let why =
        |bytes: &[u8], directed| from_bytes(&worker, bytes, directed).unwrap_err().to_string();
    assert!(why(&bytes, true).contains("written without directions"));
    assert!(why(b"1 2\n", false).contains("not a .gtg file"));
    let mut newer = bytes.clone();
    newer[8] = 2;
    assert!(why(&newer, false).contains("version 2"));
    let header = Header::decode(&bytes).unwrap();
    let declaring = |vertices| Header { vertices, ..header.clone() }.encode();
    assert!(why(&declaring(1_000_000_000_000), false).contains("at most"));
    assert!(why(&declaring(4_000_000_000), false).contains("cut off"));

    let files = [bytes, file_of(1, |worker| sample(worker, 8, 9, 40, false))];
    for error in on_cluster(2, |w| from_bytes(w, &files[w.index()], false).unwrap_err()) {
        assert!(error.to_string().contains("differs on workers 0 and 1"));
    }
}

#[test]
fn a_stopped_write_leaves_the_old_file() {
    let (folder, worker) = (tempfile::tempdir().unwrap(), Worker::new().unwrap());
    let (path, graph) = (folder.path().join("graph.gtg"), sample(&worker, 0, 9, 40, false));
    std::fs::write(&path, "old").unwrap();
    worker.handle().interrupt();
    assert!(GraphWriter::gtg(&path).write(&worker, &graph).is_err());
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_file_of_version_1_still_opens() {
    let worker = Worker::new().unwrap();
    let builder = GraphBuilder::new(&worker).directed(true);
    let mut collector = builder.collector();
    for (u, v, label) in [("ada", "bob", "knows"), ("bob", "ada", "owes"), ("ada", "zürich", "in")]
    {
        collector.add_labelled_edge(u, v, label);
    }
    for (u, v) in [("bob", "7"), ("bob", "7"), ("7", "7"), ("7", "ada")] {
        collector.add_edge(u, v);
    }
    collector.set_label("ada", "person");
    collector.set_label("oslo", "city");
    drop(collector);
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/version-1.gtg");
    let graph = open(&worker, &Source::open(path).unwrap(), true).unwrap();
    let expected = builder.build().unwrap();
    assert_eq!(content(&graph), content(&expected));
}

/// No other test of this crate changes a mapped file, which `mapped_file_failure` would see too.
#[test]
fn a_fault_in_a_map_names_its_file_and_a_changed_file_is_not_written_out() {
    let (folder, worker) = (tempfile::tempdir().unwrap(), Worker::new().unwrap());
    let (path, copy) = (folder.path().join("graph.gtg"), folder.path().join("copy.gtg"));
    GraphWriter::gtg(&path).write(&worker, &sample(&worker, 0, 9, 40, false)).unwrap();
    let graph = open(&worker, &Source::open(&path).unwrap(), false).unwrap();
    let failure = |address| super::mapped_file_failure(address).map(|error| error.to_string());
    assert_eq!(failure(Some(8)), None);
    let unreadable = failure(Some(graph.parts().neighbors.as_ptr().addr())).unwrap();
    assert!(unreadable.contains("graph.gtg: the file can no longer be read"), "{unreadable}");

    std::fs::File::options().write(true).open(&path).unwrap().set_len(1 << 20).unwrap();
    let refusal = GraphWriter::gtg(&copy).write(&worker, &graph).unwrap_err().to_string();
    assert!(refusal.contains("changed while it was in use") && !copy.exists(), "{refusal}");
    assert!(failure(None).is_some());
    drop(graph);
    assert_eq!(failure(None), None);
}

#[test]
fn a_graph_that_is_not_mapped_outlives_its_file() {
    let (folder, worker) = (tempfile::tempdir().unwrap(), Worker::new().unwrap());
    let (path, expected) = (folder.path().join("graph.gtg"), sample(&worker, 7, 90, 400, true));
    GraphWriter::gtg(&path).write(&worker, &expected).unwrap();
    let reader = GraphReader::new(&path).directed(true).mapped(false);
    let graph = reader.read(&worker).unwrap().graph;
    std::fs::write(&path, "").unwrap();
    assert_eq!(content(&graph), content(&expected));
    GraphWriter::gtg(&path).write(&worker, &graph).unwrap();
}
