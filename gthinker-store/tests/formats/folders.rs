//! Folders of part files, pipes, and `.gtg` through the same entry point.

use std::fs;

use gthinker_core::Worker;
use gthinker_store::{Format, GraphReader, GraphWriter};

use crate::picture::{gives, read_on, refuses, text, utf16};

pub(crate) fn with_folder(files: &[(&str, impl AsRef<[u8]>)], test: impl FnOnce(GraphReader)) {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    test(GraphReader::new(folder.path()));
}

#[test]
fn hadoop_parts_are_one_graph() {
    let files = [
        ("_SUCCESS", ""),
        (".part-00001.crc", "crc\0\0\u{2}"),
        ("part-00000", ""),
        ("part-00001", "1\t2\n2\t3"),
        ("part-00002", "3\t4\n"),
    ];
    with_folder(&files, |folder| drop(gives(folder, "1-2 2-3 3-4")));
    let lists = [("part-0", "1\t2 2 3\n"), ("part-1", "2\t1 1\n3\t1 1\n")];
    with_folder(&lists, |folder| assert_eq!(gives(folder, "1-2 1-3").format, Format::GThinker));
}

#[test]
fn each_spark_part_may_repeat_the_header() {
    let files =
        [("part-0.csv", "src,dst\n"), ("part-1.csv", "src,dst\na,b\n"), ("part-2.csv", "b,c\n")];
    with_folder(&files, |folder| drop(gives(folder, "a-b b-c")));
    let files = [("part-0", "l,r\na,b\n"), ("part-1", "l,r\nb,c\n")];
    with_folder(&files, |folder| drop(gives(folder.header(true), "a-b b-c")));
}

#[test]
fn the_header_of_a_short_first_part_is_found_though_the_next_has_it_reversed() {
    let files = [("a.csv", "source,target\na,b\nb,c\n"), ("b.csv", "target,source\na,c\n")];
    let whole = read_on(&text("a b\nb c\nc a\n").directed(true), 1).unwrap().picture;
    with_folder(&files, |folder| drop(gives(folder.directed(true), &whole)));
}

#[test]
fn parts_may_be_stored_differently() {
    let mut files =
        vec![("a", b"x,y\n1,2\n".to_vec()), ("b", utf16("\u{feff}x,y\n2,3\n", u16::to_le_bytes))];
    #[cfg(feature = "compression")]
    files.push(("c.gz", crate::archives::gzip("x,y\n3,4\n")));
    files.push(("d", b"3,4\n".to_vec()));
    with_folder(&files, |folder| drop(gives(folder, "1-2 2-3 3-4")));
}

#[test]
fn a_folder_that_is_not_one_graph_is_refused() {
    let refused =
        |files: &[(&str, &str)], cause| with_folder(files, |folder| refuses(folder, cause));
    refused(&[("_SUCCESS", "")], "holds no part files");
    refused(&[("part-0", "1 2\n"), ("_temporary/0/part-1", "2 3\n")], "has not finished");
    refused(&[("a", "p edge 2 1\ne 1 2\n"), ("b", "p edge 2 1\ne 1 2\n")], "is a whole graph");
    refused(&[("a", "src,dst\n1,2\n2,3\n"), ("b", "id,label\n1,a\n")], "b, line 1:");
    refused(&[("a", "src,dst\nx,y\n"), ("b", "name,age\nx,old\n")], "it has no column \"src\"");
    refused(&[("graph.txt", "1 2\n"), ("graph-labels.txt", "1 7\n")], "unlike tables");
    refused(&[("part-0", "1 2\n"), ("_delta_log/0.json", "{}")], "a Delta table");
    refused(&[("data/part-0", "1 2\n"), ("metadata/v1.metadata.json", "{}")], "an Iceberg table");
    refused(&[("part-0", "1 2\n2 3\n"), ("part-1", "3 4\n5\n")], "part-1, line 2:");
    refuses(GraphReader::new("no/such/graph"), "no/such/graph: ");
    refuses(GraphReader::new("ftp://127.0.0.1/graph"), "only hdfs:// and s3://");
}

pub(crate) fn fifo(folder: &tempfile::TempDir) -> std::path::PathBuf {
    let path = folder.path().join("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
    path
}

#[test]
fn a_pipe_is_read_once_for_all_workers() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = fifo(&folder);
    std::thread::scope(|scope| {
        scope.spawn(|| fs::write(&pipe, crate::picture::path(150_000, ',')).unwrap());
        assert_eq!(
            read_on(&GraphReader::new(&pipe), 3).unwrap().picture.split(' ').count(),
            150_000
        );
    });
}

#[test]
fn a_gtg_file_is_detected_and_takes_labels() {
    let (worker, folder) = (Worker::new().unwrap(), tempfile::tempdir().unwrap());
    let path = folder.path().join("graph");
    GraphWriter::gtg(&path).convert(&worker, &text("1 2\n")).unwrap();
    assert_eq!(gives(GraphReader::new(&path), "1-2").format, Format::Gtg);
    gives(GraphReader::new(&path).labels_from_bytes("l", "1 a\n2 b\n3 c\n"), "1-2 1:a 2:b 3:c");
}

#[test]
fn parts_are_matched_by_column_name() {
    let files = [
        ("a", "src,dst,w\n1,2,9\n"),
        ("b", "w,extra,dst,src\n7,x,3,2\n"),
        ("README.md", "Some words."),
    ];
    with_folder(&files, |folder| {
        drop(gives(folder.directed(true).edge_label_column("w"), "1>2[9] 2>3[7]"))
    });
}

#[test]
fn partition_columns_are_columns() {
    let files = [("kind=a%2Fb/0.csv", "1,2\n"), ("kind=c/0.csv", "2,3\n")];
    with_folder(&files, |folder| {
        gives(folder.clone().edge_label_column("kind"), "1-2[a/b] 2-3[c]");
        gives(folder.keep("kind = c".parse().unwrap()), "2-3");
    });
    let files = [("src=1/0.csv", "dst\n2\n3\n"), ("src=2/0.csv", "dst\n3\n")];
    with_folder(&files, |folder| drop(gives(folder.directed(true), "1>2 1>3 2>3")));
}
