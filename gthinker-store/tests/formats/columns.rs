//! Which columns are the IDs, which rows are kept, and whether the IDs are of one kind.

use gthinker_store::{Format, GraphReader, MissingIds};

use crate::picture::{gives, read, read_on, refuses, text, warns, with_condition};

/// Thirty edges among twelve vertices, in no order.
fn edges() -> Vec<(u32, u32)> {
    let mut all: Vec<_> = (0..12)
        .flat_map(|u| (0..u).map(move |v| if (u + v) % 2 == 0 { (u, v) } else { (v, u) }))
        .collect();
    fastrand::Rng::with_seed(5).shuffle(&mut all);
    all[..30].into()
}

/// A row for each of [`edges`], made of its index and its ends.
fn rows(header: &str, row: impl Fn(usize, u32, u32) -> String) -> String {
    let rows = edges().into_iter().enumerate().map(|(at, (u, v))| row(at, u, v) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

/// Checks that a file has the edges of [`edges`], with `prefix` before each ID.
#[track_caller]
fn has_the_edges(reader: GraphReader, prefix: &str) {
    let plain = text(rows("", |_, u, v| format!("{prefix}{u} {prefix}{v}"))).header(false);
    gives(reader.directed(true), &read(plain.directed(true)).picture);
}

#[test]
fn a_first_column_of_times_or_row_numbers_is_no_vertex() {
    has_the_edges(text(rows("", |at, u, v| format!("2021-03-{:02},g{u},g{v}", 1 + at / 3))), "g");
    has_the_edges(text(rows("", |at, u, v| format!("3/{}/2021;{u};{v}", 1 + at % 7))), "");
    has_the_edges(
        text(rows("", |at, u, v| format!("{}\t{u}\t{v}", 1_353_303_380 + at / 2 * 20))),
        "",
    );
    has_the_edges(text(rows("", |at, u, v| format!("{at} g{u} g{v}"))), "g");
    has_the_edges(text(rows("", |at, u, v| format!("0.{at}5 {u} {v}"))), "");
    has_the_edges(text(rows("time,i,j", |at, u, v| format!("{},{u},{v}", at / 4))), "");
    for step in [|at| at, |at| 140 + at / 2 * 20] {
        let file = rows("", |at, u, v| format!("{} {u} {v}", step(at)));
        refuses(text(&file), "--columns 2,3 or --columns 1,2");
        has_the_edges(text(&file).columns(2, 3), "");
    }
}

#[test]
fn two_first_columns_of_times_are_no_vertices() {
    let dated = |at, u, v| format!("2021-03-{:02} 10:{at:02}:00 {u} {v}", 1 + at / 9);
    has_the_edges(text(rows("", dated)), "");
    has_the_edges(text(rows("date time caller callee", dated)), "");
    let match_day = |at: usize, u, v| format!("2021-03-{:02},t{u},t{v}", 1 + at / 3);
    has_the_edges(text(rows("played,home,away", match_day)), "t");
    has_the_edges(
        text(rows("year,month,a,b", |at, u, v| format!("2021,{},{u},{v}", 21 + at % 3))),
        "",
    );
    refuses(text(rows("", |at, u, v| dated(at, u, 100 + v))), "--columns 3,4");
    let period = |at: usize, u, v| {
        format!("{},{},{u},{v}", 1_600_000_000 + 20 * at, 1_600_000_020 + 20 * at)
    };
    refuses(text(rows("start,stop,a,b", period)), "--columns 3,4");
    let large = |id: u32| 1_600_000_000 + id;
    let like_times = rows("", |_, u, v| format!("{},{},{u},{v}", large(u), large(v)));
    assert_eq!(read(text(&like_times)).picture, read(text(&like_times).columns(1, 2)).picture);
}

#[test]
fn a_column_that_is_titled_as_a_measure_is_not_taken_for_vertices() {
    let weight = |at: usize| 1 + at * 7 % 20;
    refuses(
        text(rows("weight,a,b", |at, u, v| format!("{},{u},{v}", weight(at)))),
        "--columns 2,3",
    );
    refuses(text(rows("a,score,b", |at, u, v| format!("{u},{},{v}", weight(at)))), "--columns 1,3");
    let numbered = text(rows("n1,n2,x,y", |_, u, v| format!("{u},{v},{v},{u}")));
    assert!(read(numbered).warnings.contains(r#"from column "n1" to "n2""#));
}

#[test]
fn a_name_beside_its_id_or_a_column_with_gaps_is_not_taken_for_an_end() {
    let named = rows("drug,title,protein", |_, u, v| format!("d{u},drug {u},p{v}"));
    refuses(text(named), "--columns 1,3");
    let three_names = rows("gene,alias,protein,drug", |_, u, v| format!("g{u},g{u},p{u},d{v}"));
    refuses(text(three_names), "--columns 1,4");
    refuses(text(rows("", |_, u, v| format!("l{u}_r{v},l{u},r{v}"))), "--columns 2,3");
    refuses(text("100 a b\n200 c a\n300 b c\n"), "--columns 2,3");
    let gene = |id: u32| if id < 3 { String::new() } else { format!("g{id}") };
    let gaps = rows("partner_a,partner_b,gene_a,gene_b", |_, u, v| {
        format!("p{u},p{v},{},{}", gene(u), gene(v))
    });
    refuses(text(gaps).missing_ids(MissingIds::Skip), "--columns 1,2");
}

#[test]
fn numbered_relations_are_noticed_in_a_table_whose_start_repeats_few_entities() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut row =
        |_| format!("{}\t{}\t{}\n", random.u32(..12_000), random.u32(..9), random.u32(..12_000));
    refuses(text((0..200_000).map(&mut row).collect::<String>()), "--columns 1,3");
}

#[test]
fn titles_that_the_values_contradict_do_not_decide() {
    let origin = |at: usize| ["ENCODE", "JASPAR"][at % 2];
    has_the_edges(
        text(rows("tf,target,source", |at, u, v| format!("g{u},g{v},{}", origin(at)))),
        "g",
    );
    has_the_edges(
        text(rows("who,whom,from,to", |at, u, v| {
            format!("p{u},p{v},{},{}", 1990 + at % 9, 1995 + at % 9)
        })),
        "p",
    );
    refuses(
        text(rows("mirna,target,source", |at, u, v| format!("m{u},g{v},{}", origin(at)))),
        "--columns 1,2",
    );
    refuses(text(rows("", |at, u, v| format!("{},{at},g{u},g{v}", origin(at)))), "--columns 3,4");
}

#[test]
fn ordinary_extra_columns_raise_no_doubt() {
    let mut random = fastrand::Rng::with_seed(9);
    for round in 0..120 {
        let (vertices, count) =
            (random.choice([30, 300, 100_000]).unwrap(), random.choice([20, 200, 6000]).unwrap());
        let (offset, heaviest) =
            (random.choice([0, vertices]).unwrap(), random.choice([1, 5, 100]).unwrap());
        let mut edges: Vec<_> =
            (0..count).map(|_| (random.u32(..vertices), offset + random.u32(..vertices))).collect();
        if round % 2 == 0 {
            edges.sort_unstable();
        }
        let prefix = random.choice(["", "v"]).unwrap();
        let mut row = |&(u, v): &(u32, u32)| match round % 3 {
            0 => format!("{prefix}{u} {prefix}{v} {}\n", random.u32(1..=heaviest)),
            1 => format!(
                "{prefix}{u},{prefix}{v},{},{}\n",
                random.u32(1..=5),
                random.u32(1_300_000_000..1_400_000_000)
            ),
            _ => format!(
                "{prefix}{u}\t{prefix}{v}\t{}\n",
                random.choice(["likes", "knows"]).unwrap()
            ),
        };
        let file: String = edges.iter().map(&mut row).collect();
        let [inferred, told] = [text(&file), text(&file).columns(1, 2)]
            .map(|reader| read_on(&reader, 1).map(|read| read.picture));
        assert!(inferred == told, "{:?}\n{}", inferred.err(), &file[..100]);
    }
}

#[test]
fn a_relation_between_two_entities_labels_the_edge() {
    let picture = "a-b[in] b-c[of]";
    gives(text("a\tin\tb\nb\tof\tc\n"), picture);
    gives(text("subject,predicate,object\na,in,b\nb,of,c\n"), picture);
    gives(text("<a> <in> <b> .\n<b> <name> \"B <c> .\"@en .\n<b> <of> <c> <graph> .\n"), picture);
    let sif = "a pp b c\nb pp c\nc pp d\nd pp a\ne\n";
    assert_eq!(gives(text(sif), "a-b[pp] a-c[pp] a-d[pp] b-c[pp] c-d[pp] e").format, Format::Sif);
    refuses(text("a pp\n").format(Format::Sif), "has no target");
    refuses(text(rows("", |at, u, v| format!("{u} {} {v}", at % 2))), "--columns 1,3");
    refuses(
        text(rows("", |at, u, v| format!("drug{u} {} gene{v}", ["binds", "blocks"][at % 2]))),
        "--columns 1,3",
    );
}

#[test]
fn a_header_may_hide_behind_a_comment_sign_or_numbers() {
    let file = rows("## v2\n#Entry\tGene A\tGene B\tscore", |at, u, v| {
        format!("{}\tg{u}\tg{v}\t0.5", 900 + at)
    });
    has_the_edges(text(&file), "g");
    has_the_edges(text(&file).columns("Gene A", "Gene B"), "g");
    has_the_edges(text(rows("0,1", |_, u, v| format!("g{u},g{v}"))), "g");
    has_the_edges(text(rows("0,1,2", |_, u, v| format!("{u},{v},0.5"))), "");
    gives(text("0,1\n1,2\n2,0\n"), "0-1 0-2 1-2");
}

#[test]
fn a_missing_id_is_never_a_hub() {
    gives(text("\"from\",\"to\"\n\"a\",\"NA\"\n\"b\",NA\n\"c\",NA\n"), "NA-a b c");
    let bare = || text("from,to\nAda,Bob\nBob,NA\nEve,NA\n");
    refuses(bare(), "line 3: a vertex ID is missing: found \"NA\" (--missing");
    gives(bare().missing_ids(MissingIds::Skip), "Ada-Bob Eve");
    gives(bare().missing_ids(MissingIds::Keep), "Ada-Bob Bob-NA Eve-NA");
    gives(text("from,to\nZA,NA\nNA,BW\n"), "BW-NA NA-ZA");
    gives(text("1,2\n3,\n").missing_ids(MissingIds::Skip), "1-2 3");
}

#[test]
fn python_prints_tuples_and_dictionaries() {
    for file in [
        "(1, 2)\n(2, 3)\n",
        "[1,2]\n[2,3]\n",
        "[(1, 2), (2, 3)]",
        "[(1, 2, {'a': (1, 2)}),\n (np.int64(2), '3', {})]\n",
    ] {
        gives(text(file), "1-2 2-3");
    }
    gives(text("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {'a': 1}\n"), "(0, 0)-(0, 1) (0, 1)-(1, 1)");
    refuses(text("[(1, 2),\n (2, 3),\n"), "cut off");
    refuses(text("(1;2)\n(2;3)\n"), "remove the brackets");
    for delimiter in [" ", ","] {
        let file = "a_b_{'weight': 2, 'kind': 'x, y'}\nb_c_{}\nc_a_{'kind': 'z', 'weight': 9}\n"
            .replace('_', delimiter);
        gives(text(&file), "a-b a-c b-c");
        gives(with_condition(&file, "weight < 5").edge_label_column("kind"), "a-b[x, y]");
    }
}

#[test]
fn conditions_keep_rows() {
    let file = "from,to,score,kind,day\na,b,950,x,2024-01-05\nb,c,90,y,2023-12-31\nc,d,NA,x,\nd,e,700.0,y,2024-03-01\n";
    let kept = [
        ("score >= 700", "a-b d-e"),
        ("#3>700", "a-b"),
        ("SCORE != 90", "a-b d-e"),
        ("score = 7e2", "d-e"),
        ("kind == 'x'", "a-b c-d"),
        ("day < 2024-01-01", "b-c"),
    ];
    for (condition, picture) in kept {
        gives(with_condition(file, condition), picture);
    }
    gives(with_condition(file, "kind = y").keep("score <= 90".parse().unwrap()), "b-c");
    gives(
        with_condition("1 2 9007199254740993\n2 3 9007199254740992\n", "weight = 9007199254740993"),
        "1-2",
    );
    gives(
        with_condition(
            "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0\n2 3 4\n",
            "weight != 0",
        ),
        "1 2-3",
    );
    gives(
        with_condition(
            "graph [ edge [ source 1 target 2 w 5 ] edge [ source 2 target 3 w 1 ] ]",
            "w > 2",
        ),
        "1-2",
    );
    refuses(with_condition(file, "kind > 3"), "line 2: --where cannot compare \"x\" with 3");
    refuses(with_condition(file, "size > 3"), "there is no column \"size\"");
    refuses(with_condition("p edge 2 1\ne 1 2\n", "weight > 3"), "--where does not apply");
    for bad in ["score", "score >", "> 3", "score => 3", "score > high", "a > 1 and b < 2"] {
        assert!(bad.parse::<gthinker_store::Condition>().is_err(), "{bad}");
    }
}

#[test]
fn two_kinds_of_vertices_are_kept_apart() {
    let apart = |from: &str, to: &str| {
        let mut items = [
            format!("{from}:1-{to}:2"),
            format!("{from}:2-{to}:2"),
            format!("{from}:1:{from}"),
            format!("{from}:2:{from}"),
            format!("{to}:2:{to}"),
        ];
        items.sort();
        items.join(" ")
    };
    gives(text("Person.id|Tag.id\n1|2\n2|2\n"), &apart("Person", "Tag"));
    gives(text(":START_ID(Fan),:END_ID(Film)\n1,2\n2,2\n"), &apart("Fan", "Film"));
    gives(text("customer,item\n1,2\n2,2\n").bipartite(true), &apart("customer", "item"));
    gives(text("1 1\n").bipartite(true), "col:1-row:1 col:1:col row:1:row");
    refuses(text("userId,movieId\n1,2\n2,3\n"), "--bipartite");
    for one_kind in ["userId,friendId", "Person.id,Person.id", "n.id,m.id", "paper,cited_paper"] {
        gives(text(format!("{one_kind}\n1,2\n2,3\n")), "1-2 2-3");
    }
    gives(text("userId,movieId\n1,2\n2,3\n").columns(1, 2), "1-2 2-3");
    gives(text("Person.id|Tag.id\n1|2\n2|3\n").bipartite(false), "1-2 2-3");
}

#[test]
fn an_overlap_far_down_is_found() {
    for base in [0, 1u64 << 40] {
        let rows: String =
            (0..20_000).map(|at| format!("{}|{}\n", base + 2 * at, base + 2 * at + 1)).collect();
        let late = format!("{}|{base}\n", base + 4);
        assert!(!read(text(format!("Person.id|Tag.id\n{rows}"))).picture.contains("Tag"));
        assert!(
            read(text(format!("Person.id|Tag.id\n{rows}{late}")))
                .picture
                .contains(&format!("Person:{}-Tag:{base} ", base + 4))
        );
        refuses(text(format!("user|item\n{rows}{late}")), "--bipartite");
    }
}

#[test]
fn a_row_for_every_pair_is_no_complete_graph() {
    let joined = edges();
    let table = |header: &str, has_row: fn(u32, u32) -> bool, values: [&str; 2]| {
        let pairs = (0..12).flat_map(|u| (0..12).map(move |v| (u, v)));
        let row = |(u, v)| format!("{u},{v},{}\n", values[usize::from(joined.contains(&(u, v)))]);
        format!("{header}\n{}", pairs.filter(|&(u, v)| has_row(u, v)).map(row).collect::<String>())
    };
    for has_row in [|_, _| true, |u, v| u != v, |u, v| u < v] {
        refuses(text(table("ego,alter,tie", has_row, ["0", "1"])), "--where 'tie != 0'");
        refuses(text(table("", has_row, ["0.0", "2.5"])), "--where '#3 != 0'");
        refuses(text(table("a,b,is friend", has_row, ["FALSE", "TRUE"])), "--where '#3 != FALSE'");
    }
    let ties = table("ego,alter,tie", |_, _| true, ["0", "1"]);
    has_the_edges(with_condition(&ties, "tie != 0"), "");
    assert_eq!(read(text(&ties).columns(1, 2)).warnings, "");
    let correlations = read(text(table("from,to,r", |_, _| true, ["0.1", "0.9"])));
    assert!(correlations.warnings.contains("--where 'r >= 0.5'"));
    has_the_edges(text(rows("from,to,flag", |at, u, v| format!("{u},{v},{}", at % 2))), "");
}

#[test]
fn numbered_columns_list_neighbours() {
    for (prefix, padding) in [("", ""), ("", "NA"), ("p", "NA")] {
        let header = (1..=5).map(|at| format!(",Friend {at}")).collect::<String>();
        let row = |u| {
            let named = edges().into_iter().filter(|edge| edge.0 == u);
            let mut cells = Vec::from_iter(named.map(|(_, v)| format!("{prefix}{v}")));
            cells.resize(5, padding.into());
            format!("{prefix}{u},{}\n", cells.join(","))
        };
        has_the_edges(
            text(format!("id{header}\n{}", (0..12).map(row).collect::<String>())),
            prefix,
        );
    }
}

#[test]
fn a_row_of_units_does_not_replace_the_header() {
    warns(text("userId,friendId,rating\n,,-\n1,2,3.5\n2,3,4.5\n3,4,3.5\n"), "1-2 2-3 3-4", ",,-");
}

#[test]
fn a_title_above_triples_gets_a_warning_and_header_skips_it() {
    let edges = "a-b[knows] a-c[likes] a-d[knows] b-c[knows] c-d[likes]";
    let triples = "a knows b\nb knows c\nc likes a\nd knows a\nc likes d\n";
    for (title, divider) in [("Triples", " "), ("My knowledge graph", "\t")] {
        let titled = || text(format!("{title}\n{}", triples.replace(' ', divider)));
        warns(titled(), &format!("{title} {edges}"), "looks like a title");
        gives(titled().format(Format::Sif), &format!("{title} {edges}"));
        gives(titled().header(true), edges);
    }
    gives(text(format!("a\n{triples}")), edges);
}

#[test]
fn years_under_from_and_to_get_a_warning_if_one_other_column_has_names() {
    let periods = "partner,from,to\nann,1990,1995\nbob,1995,2004\n";
    warns(text(periods), "1990-1995 1995-2004", "seem to hold times");
    gives(text(periods).columns("from", "to"), "1990-1995 1995-2004");
    gives(text("from,to,kind\n1990,1995,a\n1995,2004,b\n"), "1990-1995 1995-2004");
    gives(text("line,from,to\nred,1990,1995\nblue,2004,1995\n"), "1990-1995 1995-2004");
}

#[test]
fn an_empty_id_column_gets_a_warning() {
    let scores = "gene,partner,score\na,,4\nb,,5\n";
    warns(text(scores), "4-a 5-b", "column \"partner\" is empty in all rows");
    gives(text(scores).columns("gene", "score"), "4-a 5-b");
    warns(text("1,,4\n2,,5\n"), "1-4 2-5", "column 2 is empty");
    warns(text("source,target\n\"a\",\"\"\n\"b\",\"\"\n"), "a b", "\"target\" has no ID");
    gives(text("source,note,target\na,,b\nb,,c\n"), "a-b b-c");
}
