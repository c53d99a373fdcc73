//! Edge lists, as programs export them and people save them.

use crate::picture::{gives, path, read, refuses, text, utf16, warns};

const PATH: &str = "10-20 20-30 30-40";

macro_rules! forms {
    ($picture:expr; $($name:ident: $bytes:expr,)*) => {$(
        #[test]
        fn $name() {
            gives(text($bytes), $picture);
        }
    )*};
}

forms! { PATH;
    spaces: "10 20\n20 30\n30 40\n",
    tabs: "10\t20\n20\t30\n30\t40\n",
    commas: "10,20\n20,30\n30,40\n",
    semicolons: "10;20\n20;30\n30;40\n",
    bars: "10|20\n20|30\n30|40\n",
    spaces_mixed_with_tabs: "10\t20\n20 30\n30\t40\n",
    tabs_that_align: "\t10\t\t20\n20\t\t30\n30\t40\n",
    comments: "# a, b\n% c; d\n10 20 # first\n// e\n20 30\n30 40\n#",
    crlf: "10 20\r\n20 30\r\n30 40\r\n",
    cr_alone: "10 20\r20 30\r30 40\r",
    doubled_cr: "10,20\r\r\n20,30\r\r\n30,40\r\r\n",
    no_final_newline: "10 20\n20 30\n30 40",
    dos_end_of_file: "10 20\r\n20 30\r\n30 40\r\n\x1a",
    byte_order_mark: "\u{feff}10,20\n20,30\n30,40\n",
    byte_order_mark_before_a_quoted_header: "\u{feff}\"from\",\"to\"\n10,20\n20,30\n30,40\n",
    utf16_little_endian: utf16("\u{feff}10\t20\r\n20\t30\r\n30\t40", u16::to_le_bytes),
    utf16_big_endian: utf16("\u{feff}10\t20\n20\t30\n30\t40\n", u16::to_be_bytes),
    utf16_without_a_mark: utf16("10 20\n20 30\n30 40\n", u16::to_le_bytes),
    padding: "  10 ,  20  \n20,\u{a0}30\n\t30 , 40\t\n",
    blank_rows: "\n\n10,20\n,\n \n20,30\n\n30,40\n,\n",
    trailing_delimiters: "10,20,\n20,30,\n30,40,\n",
    empty_first_column: ",10,20\n,20,30\n,30,40\n",
    extra_columns: "10 20 0.5 1999\n20 30 1 2001\n30 40 2.5e3 2003\n",
    decimal_commas_in_weights: "10;20;0,5\n20;30;1\n30;40;2,25\n",
    decimal_commas_after_spaces: "10 20 0,5\n20 30 1,5\n30 40 2\n",
    networkx_attributes: "10 20 {'a': 1, 'b': 2}\n20 30 {}\n30 40 {'a': 3, 'b': 4}\n",
    quoted_numbers: "\"10\",\"20\"\n\"20\",\"30\"\n\"30\",\"40\"\n",
    ids_as_floats: "10.0,20.0\n20.0,30\n30,40.00\n",
    ids_as_numpy_saves_them: "1.0e+01 2.0e+01\n2.0e+01 3.0e+01\n3.0e+01 4.0e+01\n",
    any_words_above_numbers: "left,right\n10,20\n20,30\n30,40\n",
    header_with_spaces: "First node\tSecond node\n10\t20\n20\t30\n30\t40\n",
    title_above_the_header: "Friends, 2024 export\n\nsource;target\n10;20\n20;30\n30;40\n",
    title_padded_by_a_spreadsheet: "Friends,\n,\nleft,right\n10,20\n20,30\n30,40\n",
    title_without_a_header: "A small test graph\n10 20\n20 30\n30 40\n",
    excel_separator_line: "sep=;\nfrom;to\n10;20\n20;30\n30;40\n",
    named_columns_anywhere: "Id,Weight,Target,Source\n1,5,20,10\n2,6,30,20\n3,7,40,30\n",
    neo4j_header: ":TYPE,:START_ID(P),:END_ID(P)\nk,10,20\nk,20,30\nk,30,40\n",
    commented_header: "# id,source,target\n1,10,20\n2,20,30\n3,30,40\n",
    pandas_index: ",left,right\n0,10,20\n1,20,30\n2,30,40\n",
    pandas_index_and_numbered_columns: ",0,1\n0,10,20\n1,20,30\n2,30,40\n",
    r_row_names: "\"V1\" \"V2\"\n\"1\" 10 20\n\"2\" 20 30\n\"3\" 30 40\n",
    concatenated_files: "src,dst\n10,20\n\u{feff}src,dst\n20,30\n30,40\n",
    line_breaks_in_a_quoted_column: "from,to,note\n10,20,\"a\n1,2,b\"\n20,30,\"\"\"\r\n\"\n30,40,c\n",
    spark_backslashes: "10,20,\"say \\\"a,b\\\"\"\n20,30,x\n30,40,y\n",
}

forms! { "Doe, Jane-José Núñez José Núñez-O\"Neil";
    names_quoted: "source,target\n\"Doe, Jane\",José Núñez\nJosé Núñez,\"O\"\"Neil\"\n",
    names_between_tabs: "Doe, Jane\tJosé Núñez\nJosé Núñez\tO\"Neil\n",
    names_between_semicolons: "from;to\nDoe, Jane;José Núñez\nJosé Núñez;O\"Neil\n",
    names_quoted_between_spaces: "\"Doe, Jane\" \"José Núñez\"\n\"José Núñez\" O\"Neil\n",
    names_in_windows_1252: b"Doe, Jane\tJos\xe9 N\xfa\xf1ez\nJos\xe9 N\xfa\xf1ez\tO\"Neil\n",
    names_in_utf16: utf16("\u{feff}Doe, Jane\tJosé Núñez\nJosé Núñez\tO\"Neil", u16::to_le_bytes),
    names_under_a_title: "Staff\nsource\ttarget\nDoe, Jane\tJosé Núñez\nJosé Núñez\tO\"Neil\n",
}

#[test]
fn negative_and_64_bit_ids_are_exact() {
    gives(
        text("-5 9223372036854775807\n-5 -9223372036854775808\n-5 18446744073709551615\n"),
        "-5-18446744073709551615 -5-9223372036854775807 -9223372036854775808--5",
    );
}

#[test]
fn different_ids_never_merge() {
    gives(text("007 7\n7 +7\n"), "7-+7 7-007");
    gives(text("9007199254740992 9007199254740993\n"), "9007199254740992-9007199254740993");
    gives(text("9007199254740992.0,9007199254740993.0\n"), "9007199254740992-9007199254740993");
    warns(text("1.0 1\n1.10 1.1\n"), "1-1.0 1.1-1.10", "fractions");
    warns(text("1,000;1\n1;2\n"), "1-1,000 1-2", "fractions");
    refuses(text("1,2\n1.23457E+14,3\n"), "line 2: the ID \"1.23457E+14\" was rounded");
}

#[test]
fn columns_are_picked_by_name_or_number() {
    let table = || text("when,payer,payee\n1999,a,b\n2001,b,c\n").directed(true);
    gives(table().columns("payee", "PAYER"), "b>a c>b");
    gives(table().columns(2, 3), "a>b b>c");
    refuses(table().columns("payer", "x"), "no column \"x\": the columns are \"when\", \"payer\"");
    refuses(table().columns(0, 1), "they count from 1 to 3");
    refuses(table().columns(2, "payer"), "the same column twice");
    refuses(text("p edge 2 1\ne 1 2\n").columns(1, 2), "does not apply to the format dimacs");
    gives(table(), "a>b b>c");
}

#[test]
fn edges_take_labels_from_a_column() {
    let table = || text("source,kind,target\n1,knows,2\n2,likes,1\n2,,3\n");
    gives(table().edge_label_column("kind"), "1-2[knows][likes] 2-3");
    gives(table().edge_label_column(2).directed(true), "1>2[knows] 2>1[likes] 2>3");
    gives(text("a knows b\nb likes c\n").edge_label_column(2), "a-b[knows] b-c[likes]");
    gives(text("7 7 x\n7 8 y\n").edge_label_column(3), "7-8[y]");
    refuses(
        text("p edge 2 1\ne 1 2\n").edge_label_column(3),
        "does not apply to the format dimacs",
    );
}

#[test]
fn hashtags_are_not_taken_for_comments() {
    gives(text("# tags\n#go,#rust\n#rust,zig\n"), "#go-#rust #rust-zig");
    warns(text("a,b\n#c,a\nb,d\n"), "a-b b-d", "skipped as comments");
}

#[test]
fn a_bad_row_is_reported_with_its_line() {
    refuses(text("# c\n1 2\n\n3\n4 5\n"), "graph, line 4: expected two vertex IDs");
    refuses(text("1 2\r2 3\r3\r4 5"), "line 3:");
    refuses(text("a,b\r\n1,2\r\n2,\r\n"), "line 3: a vertex ID is empty");
    refuses(text("1,2\n2,NA\n3,4\n"), "line 2: a vertex ID is missing");
    refuses(text("from,to\na,b\nDoe, Jane,b\nb,c\n"), "line 3: \"Doe, Jane,b\" has 3 fields");
    refuses(text("from,to\na,b\nb,\"c\nc,d\n"), "line 3: a quote opens here and never closes");
    refuses(text(path(90_000, ' ') + "5\n" + &path(50_000, ' ') + "6\n"), "line 90001:");
    refuses(text(path(90_000, ' ') + "5 \0\0\0\n"), "line 90001: the line holds a zero byte");
}

#[test]
fn a_quoted_line_break_far_down_is_found() {
    let rows: String = (0..40_000).map(|at| format!("{at},{},x\n", at + 1)).collect();
    let note = "7,8,x\n".repeat(60_000).replace("7,8", "1,9");
    let read = read(text(format!("{rows}0,5,\"{note}\"\n0,6,x\n")));
    let edges: Vec<_> = read.picture.split(' ').collect();
    assert_eq!(edges.len(), 40_002);
    assert!(edges.contains(&"0-6") && !edges.contains(&"1-9"));
}

#[test]
fn odd_rows_far_down_bring_a_warning() {
    let uneven = read(text(path(50_000, ' ') + "1 2 3 4\n")).warnings;
    assert!(uneven.contains("differ in width") && uneven.contains("line 50001"), "{uneven}");
    let footer = read(text(path(50_000, ' ') + "total 50000\n")).warnings;
    assert!(footer.contains("\"total\" in graph, line 50001"), "{footer}");
}

#[test]
fn empty_input_is_an_empty_graph() {
    for bytes in ["", "\n", "# nothing\n", "source,target\n"] {
        warns(text(bytes), "", "no vertices and no edges");
    }
}

#[test]
fn other_kinds_of_file_are_named() {
    refuses(text("<!DOCTYPE html>\n<html>a b</html>"), "a web page");
    refuses(text("/* by hand */\nstrict graph\n{\n a -- b\n}"), "DOT");
    refuses(text("DQc\n"), "graph6");
    warns(text("EGFR\na b c\nb c\n"), "EGFR a-b a-c b-c", "--format edges");
    refuses(text(":Fa@x^\n"), "sparse6");
    refuses(text("# a\nb\nc\n# b\nc\n"), "LGL");
    refuses(text("# 1\n2 5\n3 1\n# 2\n3 7\n"), "LGL");
    refuses(text("1 Ada\n2 Bob\n#\n1 2\n"), "TGF");
    for dict in [
        "{0: [1, 2], 1: [0]}",
        "{'directed': False, 'links': []}",
        "{'a': {'b': {}},\n 'b': {}}",
        "defaultdict(<class 'set'>, {1: {2}})",
    ] {
        refuses(text(dict), "a Python dict");
    }
    gives(text("{a} {b}\n{b} {c}\n"), "{a}-{b} {b}-{c}");
    refuses(text("@prefix x: <y> .\n"), "Turtle");
    gives(text("# 1\n1 2\n# 2\n2 3\n"), "1-2 2-3");
    refuses(text("digraph G {\n a -> b;\n}"), "DOT");
    refuses(text("version https://git-lfs.github.com/spec/v1\nsize 9\n"), "Git LFS");

    refuses(text(b"\x89PNG\r\n\x1a\n\0\0\0\r"), "binary data");

    refuses(text(b"\xff\xfe1\x00 \x002\x00\n"), "UTF-16LE text is damaged or cut off");
}
