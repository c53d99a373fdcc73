//! Formats that announce themselves in their first bytes, those that are not read among them.
//!
//! A file of another format must be refused by its name. Read as a table, it would give a count.

use std::collections::HashSet;

use super::Format;
use crate::graph_io::gtg;
use crate::graph_io::text::ids::is_number;
use crate::graph_io::text::integers::count;
use crate::graph_io::text::lines::{lines, rows, trim, whole_lines, words};
use crate::graph_io::text::python;

/// The format that the first bytes announce.
pub(crate) fn recognise(head: &[u8]) -> Result<Option<Format>, String> {
    if let Some(format) = binary_format(head) {
        return Ok(Some(format));
    }
    if let Some(what) = foreign_binary(head) {
        return Err(what.into());
    }
    if let Some(format) = text_format(head) {
        return Ok(Some(format));
    }
    foreign_text(head).map_or(Ok(None), |what| Err(format!("this is {what}")))
}

fn binary_format(head: &[u8]) -> Option<Format> {
    Some(match head {
        _ if head.starts_with(gtg::MAGIC) => Format::Gtg,
        [b'P', b'A', b'R', b'1', 0..=8 | 0x0e..=0x1f, ..] => Format::Parquet,
        _ if head.starts_with(b"ARROW1\0\0") => Format::Arrow,
        [0xff, 0xff, 0xff, 0xff, _, _, _, 0, ..] => Format::Arrow,
        // Any other zip archive has been unpacked by now.
        _ if head.starts_with(b"\x93NUMPY") || head.starts_with(b"PK\x03\x04") => Format::Numpy,
        _ => return None,
    })
}

fn foreign_binary(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            "the text is in UTF-32; save it as UTF-8"
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "this is an old or encrypted spreadsheet; save it as .xlsx or CSV"
        }
        [b'7', b'z', 0xbc, 0xaf, ..] | [b'R', b'a', b'r', b'!', 0x1a, ..] | [4, 0x22, 0x4d, ..] => {
            "7z, RAR and LZ4 archives are not supported; unpack it first"
        }
        _ if head.starts_with(b"FEA1\0") => "this is Feather version 1; save it as version 2",
        _ if head.starts_with(b"MATLAB ") && head.contains(&0) => {
            "this is a MATLAB .mat file; save the matrix with writematrix, or with SciPy's save_npz"
        }
        _ if head.starts_with(b"\x89HDF") => {
            "this is HDF5; export the graph as .npz or an edge list"
        }
        [0x80, 2..=5, ..] => "this is a Python pickle; export the graph as GraphML or an edge list",
        [b'X', b'\n', 0, 0, ..] | [b'R', b'D', b'X', b'2' | b'3', b'\n', ..] => {
            "this is R's own data format; export the graph with write.csv or write_graph"
        }
        _ if head.iter().take(1024).any(|byte| matches!(byte, 0 | 2..=8 | 0x0e..=0x19)) => {
            "this is binary data in no known graph format"
        }
        _ => return None,
    })
}

fn opens(line: &[u8], start: &str) -> bool {
    line.get(..start.len()).is_some_and(|first| first.eq_ignore_ascii_case(start.as_bytes()))
}

fn text_format(head: &[u8]) -> Option<Format> {
    let (at, first) = rows(head).next()?;
    let holds = |text: &str| memchr::memmem::find(head, text.as_bytes()).is_some();
    let is_xml =
        first.starts_with(b"<") && !opens(first, "<!doctype html") && !opens(first, "<html");
    let declares_vertices =
        |line| opens(line, "*vertices") && words(line).nth(1).and_then(count).is_some();
    Some(match () {
        () if is_xml && holds("<gexf") => Format::Gexf,
        () if is_xml && (holds("<graphml") || holds(":graphml ")) => Format::GraphMl,
        () if opens(first, "*vertices") || opens(first, "*network") => Format::Pajek,
        () if rows(head).take(32).any(|(_, line)| declares_vertices(line)) => Format::Pajek,
        () if opens_gml(&head[at..]) => Format::Gml,
        () if opens_ucinet(&head[at..]) => Format::Ucinet,
        () => return bracketed_format(&head[at..], first),
    })
}

/// JSON, JSON Lines, or tuples as Python prints them.
fn bracketed_format(text: &[u8], first: &[u8]) -> Option<Format> {
    let second = rows(text).nth(1).map(|(_, line)| line);
    let start = text.iter().position(|&byte| byte == first[0])?;
    let next = text[start + 1..].trim_ascii_start().first();
    let closes = first.iter().filter(|byte| b")]".contains(byte)).count();
    let is_tuple =
        matches!(first, [b'(', .., b')' | b'}' | b',' | b'0'..=b'9']) && first.contains(&b',');
    Some(match (first[0], next) {
        (b'{', Some(b'"'))
            if first.ends_with(b"}")
                && second.map_or(
                    !first.contains(&b'[') && memchr::memrchr(b'{', first) == Some(0),
                    |line| line[0] == b'{',
                ) =>
        {
            Format::JsonLines
        }
        (b'{', Some(b'"' | b'}') | None) => Format::Json,
        (b'[', Some(b'(')) => Format::Tuples,
        (b'[', Some(b'[')) if first.contains(&b'\'') => Format::Tuples,
        (b'[', Some(b'{' | b'[')) => Format::Json,
        (b'[', _) if first == b"[" => Format::Json,
        (b'[', _) if first.ends_with(b"]") && first.contains(&b',') && closes == 1 => {
            Format::Tuples
        }
        // Between tabs, tuples are the IDs of an ordinary table.
        (b'(', _) if is_tuple && !first.contains(&b'\t') && has_only_tuples(first) => {
            Format::Tuples
        }
        _ => return None,
    })
}

/// Tells `(0, 1) (1, 1)` from names such as `(R)-lactate,(S)-malate`.
fn has_only_tuples(line: &[u8]) -> bool {
    let is_tuple =
        |item: &[u8]| item.starts_with(b"(") && item.ends_with(b")") && item.contains(&b',');
    python::split(line, |byte| b" ,".contains(&byte)).take(2).all(is_tuple)
}

/// Whether `graph [` follows nothing but keys with their values.
fn opens_gml(text: &[u8]) -> bool {
    let is_graph = |at: usize| {
        let rest = trim(&text[at..]).strip_prefix(b"graph");
        rest.is_some_and(|rest| rest.trim_ascii_start().starts_with(b"["))
    };
    let is_key = |line| {
        words(line).next().is_some_and(|key| {
            key[0].is_ascii_alphabetic()
                && key.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
        })
    };
    let is_first =
        |at: usize| at == 0 || text[at - 1].is_ascii_whitespace() || !text[at - 1].is_ascii();
    let Some(at) =
        memchr::memmem::find_iter(text, b"graph").find(|&at| is_first(at) && is_graph(at))
    else {
        return false;
    };
    rows(&text[..at]).next().is_none_or(|(_, line)| is_key(line)) && rows(&text[..at]).count() < 64
}

/// Whether `DL` is followed by one of its keywords, which an airline's code is not.
fn opens_ucinet(text: &[u8]) -> bool {
    let mut words = text
        .split(|byte| byte.is_ascii_whitespace() || b",=".contains(byte))
        .map(trim)
        .filter(|word| !word.is_empty());
    let is = |word: Option<&[u8]>, names: &[&str]| {
        word.is_some_and(|word| names.iter().any(|name| word.eq_ignore_ascii_case(name.as_bytes())))
    };
    is(words.next(), &["dl"]) && is(words.next(), &["n", "nr", "nc", "nm", "format"])
}

fn foreign_text(head: &[u8]) -> Option<&'static str> {
    let (at, first) = rows(head).next()?;
    let opens = |start| opens(first, start);
    Some(match () {
        () if opens("<!doctype html") || opens("<html") => {
            "a web page, not a graph; download the raw file"
        }
        () if opens("<?xml") => {
            "XML, but neither GraphML nor GEXF; export the graph as one of them"
        }
        () if opens("version https://git-lfs") => {
            "a Git LFS pointer, not the graph; fetch it with `git lfs pull`"
        }
        () if is_dot(&head[at..]) => {
            "Graphviz DOT, which is not supported; export the graph as GML or an edge list"
        }
        () if rows(head).take(16).all(|(_, line)| is_graph6(line)) => {
            "graph6 or sparse6, which is not supported; list the edges with nauty's `showg -e`"
        }
        () if is_python_dict(&head[at..]) => {
            "a Python dict, which is not supported; write it with `json.dump`, or as an edge list"
        }
        () if is_lgl(head) => "LGL, which is not supported; export the graph as NCOL or GraphML",
        () if is_tgf(head) => "TGF, which is not supported; export the graph as GraphML",
        () if opens("@prefix ") || opens("@base ") || opens("prefix ") && first.ends_with(b">") => {
            "RDF in Turtle, which is not supported; convert it to N-Triples"
        }
        () if opens("nodedef>") => {
            "GDF, which is not supported; export the graph as GEXF or GraphML"
        }
        () if opens("leda.graph") => {
            "LEDA's format, which is not supported; export the graph as GML"
        }
        () => return None,
    })
}

fn is_dot(mut text: &[u8]) -> bool {
    while let Some(comment) = text.trim_ascii_start().strip_prefix(b"/*") {
        text = memchr::memmem::find(comment, b"*/").map_or(&[], |end| &comment[end + 2..]);
    }
    let mut lines = rows(text).map(|(_, line)| line);
    let Some(first) = lines.next() else { return false };
    let keyword = first
        .split(|byte| b" \t{\"".contains(byte))
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase();
    let is_attributes = first.ends_with(b"{}") || first.windows(2).any(|pair| pair == b"{'");
    matches!(&keyword[..], b"graph" | b"digraph" | b"strict")
        && !is_attributes
        && (first.contains(&b'{') || lines.next().is_some_and(|line| line[0] == b'{'))
}

/// `{0: [1, 2], …` or `{'a': {'b': …`, as Python prints adjacency lists and node-link data.
fn is_python_dict(text: &[u8]) -> bool {
    let text = trim(text);
    let text = text
        .strip_prefix(b"defaultdict(")
        .map_or(text, |rest| &rest[memchr::memchr(b'{', rest).unwrap_or(rest.len())..]);
    let Some(entries) = text.strip_prefix(b"{") else { return false };
    memchr::memchr2(b':', b'}', entries).is_some_and(|at| {
        let is_nested = matches!(entries[at + 1..].trim_ascii_start(), [b'[' | b'{' | b'(', ..]);
        entries[at] == b':' && (is_nested || entries.trim_ascii_start().starts_with(b"'"))
    })
}

/// One word of the bytes `?` to `~`, as long as its first byte says.
fn is_graph6(line: &[u8]) -> bool {
    let is_coded =
        |text: &[u8]| text.len() > 1 && text.iter().all(|byte| (63..=126).contains(byte));
    match line {
        _ if [">>graph6", ">>sparse6", ">>digraph6"].iter().any(|mark| opens(line, mark)) => true,
        [b':' | b'&', rest @ ..] => is_coded(rest) && !rest.contains(&b'|'),
        [b'~', ..] => is_coded(line),
        [first, rest @ ..] if is_coded(line) => {
            let vertices = usize::from(first - 63);
            vertices > 0 && rest.len() == (vertices * (vertices - 1) / 2).div_ceil(6)
        }
        _ => false,
    }
}

/// `# vertex`, and then a line for each neighbour, perhaps with a weight. Those lines never name
/// that vertex or a neighbour twice, as the rows of an edge list under a comment would.
fn is_lgl(head: &[u8]) -> bool {
    let (mut vertices, mut neighbors, mut current) =
        (HashSet::new(), HashSet::new(), HashSet::new());
    let (mut sections, mut has_weights) = (0, false);
    let whole = &head[..whole_lines(head)];
    for (_, line) in lines(whole).filter(|(_, line)| !line.is_empty()) {
        match words(line).take(3).collect::<Vec<_>>()[..] {
            [b"#", vertex] if vertices.insert(vertex) => {
                sections += usize::from(current.len() > 1);
                current = HashSet::from([vertex]);
            }
            [neighbor, ref weight @ ..]
                if weight.len() < 2
                    && weight.iter().all(|weight| is_number(weight))
                    && !current.is_empty() =>
            {
                if line[0] == b'#' || line.contains(&b',') || !current.insert(neighbor) {
                    return false;
                }
                has_weights |= !weight.is_empty();
                neighbors.insert(neighbor);
            }
            _ => return false,
        }
    }
    sections > 0 && (!has_weights || !vertices.is_disjoint(&neighbors))
}

/// Vertices, a line `#`, and edges between those vertices.
fn is_tgf(head: &[u8]) -> bool {
    let Some((mark, _)) = lines(head).find(|(_, line)| *line == b"#") else { return false };
    let mut vertices = HashSet::new();
    let are_distinct = rows(&head[..mark]).all(|(_, line)| vertices.insert(words(line).next()));
    let is_edge =
        |line| words(line).take(2).filter(|&id| vertices.contains(&Some(id))).count() == 2;
    let has_names = rows(&head[..mark]).any(|(_, line)| !is_edge(line));
    let mut edges = rows(&head[mark..]).take(16).peekable();
    are_distinct && has_names && edges.peek().is_some() && edges.all(|(_, line)| is_edge(line))
}
