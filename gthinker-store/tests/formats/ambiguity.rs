//! Files with more than one reading.

use gthinker_store::Format;

use crate::picture::{gives, path, read, refuses, text, warns};

#[test]
fn a_format_that_checks_itself_wins() {
    let triangle = "3 3\n2 3\n1 3\n1 2\n";
    assert_eq!(gives(text(triangle), "1-2 1-3 2-3").format, Format::Metis);
    assert_eq!(gives(text("1\t1 2\n2\t1 1\n"), "1-2").format, Format::GThinker);
    gives(text("5\n2\n0,1\n1,2\n"), "0-1 1-2 3 4");
    gives(text("1\t1 2\n2\t1 1\n").format(Format::Adjacency), "1-2");
}

#[test]
fn rows_of_one_width_are_edges_unless_they_list_each_other() {
    gives(text("1 2 3\n2 3 4\n3 1 5\n"), "1-2 1-3 2-3");
    gives(text("2 1 5\n3 1 7\n4 1 9\n"), "1-2 1-3 1-4");
    warns(text("1 2 3 4\n"), "1-2", "--format adjacency");
    let square = "0 1 3\n1 0 2\n2 1 3\n3 2 0\n";
    gives(text(square), "0-1 0-3 1-2 2-3");
    gives(text(square).format(Format::Edges), "0-1 1-2 2-3");
}

#[test]
fn every_small_edge_list_is_read_right_or_with_a_warning() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..1500 {
        let (base, vertices) = (random.u32(0..2), random.u32(2..7));
        let mut edges: Vec<_> = (base..base + vertices)
            .flat_map(|u| (base..u).map(move |v| (v, u)))
            .filter(|_| random.bool())
            .collect();
        random.shuffle(&mut edges);
        let row = |&(u, v): &(u32, u32)| {
            if random.bool() { format!("{u} {v}\n") } else { format!("{v} {u}\n") }
        };
        let rows: String = edges.iter().map(row).collect();
        let read = crate::picture::read_on(&text(&rows), 1)
            .unwrap_or_else(|error| panic!("{rows}{error}"));
        edges.sort_unstable();
        let picture: Vec<_> = edges.iter().map(|(u, v)| format!("{u}-{v}")).collect();
        assert!(read.picture == picture.join(" ") || !read.warnings.is_empty(), "{rows}{read:?}");
    }
}

#[test]
fn a_first_row_of_counts_is_a_header_if_it_agrees() {
    let rows = "0 1\n0 2\n0 3\n1 2\n1 3\n2 3\n";
    let clique = "0-1 0-2 0-3 1-2 1-3 2-3";
    gives(text(format!("4 6\n{rows}")), clique);
    gives(text(format!("5 6\n{rows}")), &format!("{clique} 4"));
    gives(text(format!("4 4 6\n{rows}")), clique);
    gives(text(format!("4 6\n{rows}")).header(false), &format!("{clique} 4-6"));
    gives(text("4 3\n10 20\n20 30\n30 40\n").header(true), "10-20 20-30 30-40");
    warns(text("4 3\n10 20\n20 30\n30 40\n"), "10-20 20-30 30-40", "read as a header");
    warns(text("3 2\n1 2\n1 3\n"), "1-2 1-3", "--no-header");
    gives(text("3 1\n1 2\n2 3\n"), "1-2 1-3 2-3");
    gives(text("1 0\n"), "0-1");
}

#[test]
fn counts_that_disagree_warn_of_a_cut_off_file() {
    warns(text("4 6\n0 1\n0 2\n"), "0-1 0-2 4-6", "may be cut off");
    warns(text("4 6\n0 1 0.5\n0 2 0.5\n"), "0-1 0-2", "may be cut off");
    warns(text("# Nodes: 4 Edges: 5\n0 1\n0 2\n"), "0-1 0-2", "may be cut off");
    assert!(read(text(format!("90001 90000\n{}", path(50_000, ' ')))).warnings.contains("cut off"));
    refuses(text("5\n7\n0,1\n1,2\n"), "declares 7 edges, but holds 2; it may be cut off");
    refuses(text("2\n2\n0,1\n1,2\n"), "declares 2 vertices");
}

#[test]
fn a_row_of_words_above_names_needs_a_known_name_or_an_option() {
    gives(text("source,target\na,b\n"), "a-b");
    gives(text("gene1 gene2\nTP53 MDM2\nMDM2 ATM\n"), "ATM-MDM2 MDM2-TP53");
    gives(text("u v\na b\nb c\n"), "a-b b-c");
    gives(text("a b\nb c\n"), "a-b b-c");
    gives(text("source a\na sink\n"), "a-sink a-source");
    gives(text("node1 node2\nnode2 node3\n"), "node1-node2 node2-node3");
    gives(text("u v\nv w\nw u\n"), "u-v u-w v-w");
    gives(text("protA protB\nQ1 Q2\nQ2 Q3\n"), "Q1-Q2 Q2-Q3");
    warns(text("P1 P2\nP3 P4\n"), "P1-P2 P3-P4", "--header");
    gives(text("Predator,Prey\nfox,hare\nhare,grass\n"), "fox-hare grass-hare");
    gives(text("country_code,border_code\nAD,FR\nAD,ES\n"), "AD-ES AD-FR");
    warns(text("host_x,host_y\nhost_z,host_w\n"), "host_w-host_z host_x-host_y", "--header");
    warns(
        text("source target\n<end of notes>\n~ init term\n1 2\n2 3\n3 4\n4 5\n"),
        "1-2 2-3 3-4 4-5",
        "skipped the title",
    );
    let unknown = "left,right\na,b\nb,c\n";
    warns(text(unknown), "a-b b-c left-right", "--header");
    gives(text(unknown).header(true), "a-b b-c");
    gives(text(unknown).header(false), "a-b b-c left-right");
    gives(text("source,target\na,b\n").header(false), "a-b source-target");
}

#[test]
fn names_above_numbers_are_data_if_they_recur() {
    warns(text("a b\n1 2\n2 3\n3 4\n4 a\n"), "1-2 2-3 3-4 4-a a-b", "read as names");
}

#[test]
fn invisible_characters_bring_a_warning() {
    warns(text("x,a b\nx,a\u{a0}b\n"), "a b-x a\u{a0}b-x", "no-break spaces");
}

#[test]
fn a_doubtful_delimiter_is_named() {
    let rows = "a,x b,y\nb,y c,z\n";
    assert!(read(text(rows)).warnings.contains("--delimiter"));
    gives(text(rows).delimiter(b' '), "a,x-b,y b,y-c,z");
}

#[test]
fn rows_of_many_widths_are_adjacency_lists() {
    let lists = [
        "# networkx\n1 2 3 4\n2 3\n3\n4\n5\n",
        "1: 2 3 4\n2: 3\n5:\n",
        "1:2,3,4\n2:3\n5:\n",
        "1\t2,3,4\n2\t1,3\n5\t\n",
        "1\t2 3 4\n2\t3 1\n3\t1 2\n4\t1\n5\n",
        "1,2,3,4\n2,3\n3\n4\n5\n",
        "5 4\n1 2 3 4\n2 1 3\n3 1 2\n4 1\n5\n",
    ];
    for rows in lists {
        assert_eq!(gives(text(rows), "1-2 1-3 1-4 2-3 5").format, Format::Adjacency);
    }
    gives(text("a b c\nb c\nc\n"), "a-b a-c b-c");
    gives(text("a: b, c\nb: c\n"), "a-b a-c b-c");
    warns(text("1 2\n2 3 7\n3 1\n"), "1-2 1-3 2-3 2-7", "--format edges");
    warns(text("1 2\n1 3 7\n3 2\n"), "1-2 1-3 2-3", "--format adjacency");
    warns(text("1 2\n2 3 0.5\n3 1\n"), "1-2 1-3 2-3", "differ in width");
    refuses(text("1 2\n1 3 4\n2 3 4 5\n3 1 2 4 5\n"), "choose with --format");
}

#[test]
fn rows_that_only_look_like_edges_are_not_misread_in_silence() {
    for rows in ["0.5 1 2\n0.25 3 4\n", "1\t2,3\n2\t1,3\n3\t1,2\n"] {
        assert!(read(text(rows)).warnings.contains("fractions are read as vertex IDs"));
    }
}

#[test]
fn too_few_rows_with_self_loops_are_not_metis() {
    let found = read(text("4 3\n1 2\n1 3\n2 3\n"));
    assert!(found.format == Format::Edges && found.picture.starts_with("1-2 1-3 2-3"), "{found:?}");
}
