//! Adjacency matrices in text, and the tables that only look like them.

use gthinker_store::Format;

use crate::picture::{gives, read, read_on, refuses, text, warns, with_condition};

const ROWS: [[&str; 4]; 4] =
    [["0", "3", "2", "0"], ["3", "0", "7", "0"], ["2", "7", "0", "9"], ["0", "0", "9", "0"]];
const NUMBERED: &str = "0-1 0-2 1-2 2-3";
const NAMED: &str = "a-b a-c b-c c-d";

/// The matrix with a header, and with a name before each row if there are `names`.
fn table(header: &str, names: &[&str], delimiter: &str) -> String {
    let row = |(at, row): (usize, &[&str; 4])| {
        [names.get(at..=at).unwrap_or_default(), row].concat().join(delimiter) + "\n"
    };
    format!("{header}\n{}", ROWS.iter().enumerate().map(row).collect::<String>())
}

#[test]
fn every_way_to_name_rows_and_columns_gives_one_graph() {
    let (letters, quoted) = (["a", "b", "c", "d"], ["\"1\"", "\"2\"", "\"3\"", "\"4\""]);
    let files = [
        (table("", &[], " "), NUMBERED),
        (table("4", &[], "\t"), NUMBERED),
        (table("", &[], ",").replace('\n', ",\r\n"), NUMBERED),
        (table("0,1,2,3", &[], ","), NUMBERED),
        (table(",0,1,2,3", &["0", "1", "2", "3"], ","), NUMBERED),
        (table("a,b,c,d", &[], ","), NAMED),
        (table("", &letters, " "), NAMED),
        (table(";a;b;c;d", &letters, ";"), NAMED),
        (table("Survey of 2024\ngene\ta\tb\tc\td", &letters, "\t"), NAMED),
        (table("Survey,,,,\n,,,,\n,a,b,c,d", &letters, ","), NAMED),
        (table("Survey,,,", &[], ","), NUMBERED),
        (table("a b c d", &letters, " "), NAMED),
        (table("\"\",a,b,c,d", &quoted, ","), NAMED),
        (table("\"\",V1,V2,V3,V4", &quoted, ","), "1-2 1-3 2-3 3-4"),
        (table("id,15,17,20,31", &["15", "17", "20", "31"], ","), "15-17 15-20 17-20 20-31"),
        (table(",X5,a.b,c,d", &["5", "a b", "c", "d"], ","), "5-a b 5-c a b-c c-d"),
    ];
    for (file, picture) in files {
        assert_eq!(gives(text(&file), picture).format, Format::Matrix, "{file}");
    }
}

#[test]
fn columns_in_another_order_are_matched_by_name() {
    gives(text(",c,a,b\na,0,0,1\nb,1,0,0\nc,0,0,0\n").directed(true), "a>b b>c");
}

#[test]
fn entries_may_be_spelled_in_many_ways() {
    gives(text(",a,b,c\na,,0.5,\nb,,,NA\nc,,,\n"), "a-b c");
    gives(text(";a;b;c\na;0;0,5;0\nb;0;0;-1,5\nc;0;0;0\n"), "a-b b-c");
    gives(text(",a,b,c\na,FALSE,TRUE,FALSE\nb,TRUE,FALSE,FALSE\nc,FALSE,FALSE,FALSE\n"), "a-b c");
    gives(
        text("0.0e+00 1.0e+00 1.0e+00\n1.0e+00 0.0e+00 0.0e+00\n1.0e+00 0.0e+00 0.0e+00\n"),
        "0-1 0-2",
    );
}

#[test]
fn random_matrices_are_read_entry_by_entry() {
    let mut random = fastrand::Rng::with_seed(3);
    for side in (4..40).chain([150, 400]) {
        let (density, heaviest) = (random.u8(1..9), random.choice([1, 9, 500]).unwrap());
        let (mut file, mut arcs) = (String::new(), Vec::new());
        for (row, column) in (0..side).flat_map(|row| (0..side).map(move |column| (row, column))) {
            let is_edge = row != column && random.u8(..10) < density;
            arcs.extend(is_edge.then(|| format!("{row}>{column}")));
            file += &format!(
                "{}{}",
                u32::from(is_edge) * random.u32(1..=heaviest),
                if column + 1 < side { ' ' } else { '\n' }
            );
        }
        arcs.sort();
        let read = read_on(&text(&file).directed(true), 1).unwrap();
        let found: Vec<_> = read.picture.split(' ').filter(|item| item.contains('>')).collect();
        assert_eq!(found, arcs, "{file}");
    }
}

#[test]
fn a_full_matrix_points_to_a_threshold() {
    let entry = |row: usize, column: usize| if row.abs_diff(column) > 1 { "-0.1" } else { "0.8" };
    let file: String = (0..5)
        .map(|row| (0..5).map(|column| entry(row, column)).collect::<Vec<_>>().join(",") + "\n")
        .collect();
    assert!(read(text(&file)).warnings.contains("--where"));
    gives(with_condition(&file, "weight > 0.5"), "0-1 1-2 2-3 3-4");
    refuses(with_condition(&file, "score > 0.5"), "'weight >= 0.5'");
}

#[test]
fn a_rectangle_is_bipartite_or_cut_off() {
    let bits = "0 1 0 1\n1 0 0 0\n0 0 1 0\n";
    refuses(text(bits), "--bipartite");
    let kinds = "col:0:col col:1:col col:2:col col:3:col row:0:row row:1:row row:2:row";
    let found = read(text(bits).bipartite(true)).picture;
    assert!(
        kinds.split(' ').chain(["col:1-row:0", "col:0-row:1"]).all(|item| found.contains(item)),
        "{found}"
    );
    gives(text(",w,x,y,z\na,0,1,0,1\nb,1,0,0,0\nc,0,0,1,0\n"), "a-x a-z b-w c-y");
    refuses(
        text(table(",a,b,c,d", &["a", "b", "c", "d"], ",").replace("d,0,0,9,0\n", "")),
        "cut off",
    );
    refuses(
        text(table("", &[], " ").replace("0 0 9 0", "0 0")),
        "line 5: this row of the matrix has 2",
    );
}

#[test]
fn a_square_list_of_edges_is_no_matrix() {
    gives(text("1 2 5\n2 3 7\n1 3 2\n"), "1-2 1-3 2-3");
    gives(text("0 1 5\n1 2 7\n0 2 1\n"), "0-1 0-2 1-2");
    gives(text("source,target,weight\n0,1,1\n1,0,1\n0,0,1\n"), "0-1");
    gives(text("1 2 5 1999\n2 3 7 2001\n1 3 2 2001\n3 4 1 2003\n"), "1-2 1-3 2-3 3-4");
    let doubtful = "0 1 2\n1 0 3\n2 3 0\n";
    refuses(text(doubtful), "--format matrix or --format edges");
    gives(text(doubtful).format(Format::Matrix), "0-1 0-2 1-2");
    refuses(text("0\n1 0\n0 1 0\n1 1 0 0\n0 0 1 0 0\n"), "one triangle of a matrix");
}

#[test]
fn two_long_rows_are_sources_and_targets() {
    gives(text("0 0 1 2 3 3\n1 2 2 3 4 0\n"), "0-1 0-2 0-3 1-2 2-3 3-4");
    refuses(text("0 0 1 2\n1 2 2 3\n"), "--format edge-index");
    gives(text("0 0 1 2\n1 2 2 3\n").format(Format::EdgeIndex), NUMBERED);
    warns(text("1 2 3 4\n"), "1-2", "--format adjacency");
}

#[test]
fn matrix_market_arrays_run_down_their_columns() {
    let array = |kind, entries: &str| {
        format!("%%MatrixMarket matrix array real {kind}\n%\n3 3\n{}", entries.replace(' ', "\n"))
    };
    gives(text(array("general", "0 1 0 0 0 2 0 0 0")).directed(true), "2>1 3>2");
    gives(text(array("symmetric", "0 1 0 0 2 0")).directed(true), "1>2 2>1 2>3 3>2");
    gives(with_condition(array("skew-symmetric", "1 0 2"), "weight > 0").directed(true), "2>1 3>2");
    refuses(text(array("general", "0 1 0")), "declares 9 entries, but holds 3");
}

#[test]
fn ucinet_has_matrices_and_lists() {
    let files = [
        "DL N=3\nLABELS:\na,b\n\"c\"\nDATA:\n0 1 0 1\n0 1 0 1 0\n",
        "dl n = 3 format = fullmatrix\nlabels embedded\ndata:\n a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n",
        "DL\nN=3\nFORMAT = LOWERHALF DIAGONAL ABSENT\nROW LABELS:\na\nb\nc\nLEVEL LABELS:\nx\nDATA:\n1\n0 1\n",
        "dl n=3 format=edgelist1\nlabels embedded:\ndata:\na b 2\nb c\na c 0\n",
        "dl n=3 format=nodelist1\nlabels: a b c\ndata:\n2 1 3\n",
    ];
    for file in files {
        assert_eq!(gives(text(file), "a-b b-c").format, Format::Ucinet);
    }
    refuses(text("DL N=2\nDATA:\n0 1 1\n"), "cut off");
    let two = || text("DL N=2 NM=2\nLEVEL LABELS:\nx\ny\nDATA:\n0 1 1 0\n0 0 0 0\n");
    refuses(two(), "--entry");
    gives(two().entry("x"), "1-2");
    gives(two().entry("2"), "1 2");
    gives(text("DL AA\nAA UA\n"), "AA-DL AA-UA");
}

#[test]
fn the_lists_of_a_complete_graph_are_no_matrix() {
    let others = |vertex, first| {
        (first..first + 40)
            .filter(|&other| other != vertex)
            .map(|other| format!(" {other}"))
            .collect::<String>()
    };
    let files = [
        (
            Format::Metis,
            (1..=40).fold("40 780\n".into(), |file: String, at| file + &others(at, 1) + "\n"),
        ),
        (Format::GThinker, (0..40).map(|at| format!("{at}\t39{}\n", others(at, 0))).collect()),
        (
            Format::Lad,
            (0..40).fold("40\n".into(), |file: String, at| file + "39" + &others(at, 0) + "\n"),
        ),
    ];
    for (format, file) in files {
        let read = read(text(file));
        assert_eq!((read.format, read.picture.split(' ').count()), (format, 780));
    }
}

#[test]
fn a_matrix_with_a_stray_column_is_not_read_as_edges() {
    let row = |row: usize| {
        (0..6).map(|column| format!("{},", (row + column) % 2)).collect::<String>() + "note\n"
    };
    refuses(text((0..6).map(row).collect::<String>()), "as in a matrix");
    let named = |at: usize| format!("n{at},g{},{}", at % 2, row(at));
    let header = "id,group,n0,n1,n2,n3,n4,n5,remark\n".to_owned();
    refuses(text(header + &(0..6).map(named).collect::<String>()), "as in a matrix");
    gives(text("0 1 0 0\n1 0 0 0\n0 2 0 0\n2 0 0 0\n0 3 0 0\n3 0 0 0\n"), "0-1 0-2 0-3");
}
