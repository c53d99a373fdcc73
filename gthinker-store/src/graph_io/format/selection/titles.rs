//! The names that people give the columns of edge tables and label files.
//!
//! Titles are compared in lower case, without punctuation and without words such as `id` or `node`,
//! so `FromNodeId` is `from`. They only propose: `evidence` holds them against the values.

use crate::graph_io::text::decode;

/// The names of an edge's two ends, in lower case and without punctuation.
const PAIRS: &[(&str, &str)] = &[
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("src", "target"),
    ("from", "to"),
    ("start", "end"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("head", "tail"),
    ("subject", "object"),
    ("parent", "child"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("follower", "followee"),
    ("follower", "followed"),
    ("citing", "cited"),
    ("ego", "alter"),
    ("u", "v"),
];

/// Words for a vertex. They stand around the names above, as in `FromNodeId`, or are numbered, as
/// in `id_1` and `gene_a`.
const NOUNS: &[&str] =
    &["node", "vertex", "id", "name", "user", "protein", "gene", "account", "author", "interactor"];

const LABELS: &[&str] = &["label", "labels", "class", "category", "type", "group", "kind"];

const ROW_NUMBERS: &[&str] = &["", "id", "index", "edge", "edgeid", "row", "unnamed0", "no"];

fn plain(name: &[u8]) -> String {
    // Neo4j writes `:START_ID(Person)`.
    let name = name.split(|&byte| byte == b'(').next().unwrap_or(name);
    let letters = decode(name.get(..64).unwrap_or(name));
    letters.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The name without the nouns around it.
fn stem(name: &[u8]) -> String {
    let mut name = plain(name);
    let strip = |name: &str| {
        let strip = |noun: &&str| name.strip_suffix(noun).or_else(|| name.strip_prefix(noun));
        NOUNS.iter().find_map(strip).map(str::to_owned)
    };
    while let Some(shorter) = strip(&name) {
        name = shorter;
    }
    name
}

fn is_noun(name: &[u8]) -> bool {
    !plain(name).is_empty() && stem(name).is_empty()
}

/// The columns whose names say that they are an edge's ends.
pub(in crate::graph_io::format) fn named_ends<F: AsRef<[u8]>>(names: &[F]) -> Option<[usize; 2]> {
    let names = &names[..names.len().min(256)];
    let stems: Vec<_> = names.iter().map(|name| stem(name.as_ref())).collect();
    let find = |wanted: &str, numbered: bool| {
        let fits = |&at: &usize| !numbered || plain(names[at].as_ref()) != wanted;
        (0..names.len()).filter(|&at| stems[at] == wanted).find(fits)
    };
    let pair =
        |&(from, to): &(&str, &str), numbered| Some([find(from, numbered)?, find(to, numbered)?]);
    let numbered = [("1", "2"), ("a", "b"), ("0", "1"), ("x", "y")];
    let by_name = PAIRS.iter().filter_map(|names| pair(names, false));
    // `source,target,start,end` has times in its last columns.
    by_name.chain(numbered.iter().filter_map(|names| pair(names, true))).min()
}

/// Whether a row can be nothing but a header. `node1 node2` and `u v` can be an edge.
pub(in crate::graph_io::format) fn names_columns<F: AsRef<[u8]>>(names: &[F]) -> bool {
    let ends = named_ends(names).is_some_and(|[from, _]| stem(names[from].as_ref()).len() > 1);
    ends || named_vertex(names).is_some() && named_label(names).is_some()
}

/// Whether one name is such as headers have.
pub(in crate::graph_io::format) fn is_known(name: &[u8]) -> bool {
    let stem = stem(name);
    is_noun(name)
        || stem == "weight"
        || LABELS.contains(&stem.as_str())
        || stem.len() > 1 && PAIRS.iter().any(|&(from, to)| stem == from || stem == to)
}

pub(in crate::graph_io::format) fn named_vertex<F: AsRef<[u8]>>(names: &[F]) -> Option<usize> {
    let exact = names.iter().position(|name| plain(name.as_ref()) == "id");
    exact.or_else(|| names.iter().position(|name| is_noun(name.as_ref())))
}

pub(in crate::graph_io::format) fn named_label<F: AsRef<[u8]>>(names: &[F]) -> Option<usize> {
    let named = |label: &&str| names.iter().position(|name| stem(name.as_ref()) == *label);
    LABELS.iter().find_map(named)
}

/// The words of a title in lower case: `FromNode_id` has `from`, `node` and `id`.
fn words(title: &[u8]) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for letter in decode(title.get(..64).unwrap_or(title)).chars() {
        let is_new = !last.is_alphanumeric()
            || last.is_lowercase() && letter.is_uppercase()
            || last.is_numeric() != letter.is_numeric();
        match words.last_mut() {
            _ if !letter.is_alphanumeric() => {}
            Some(word) if !is_new => word.extend(letter.to_lowercase()),
            _ => words.push(letter.to_lowercase().collect()),
        }
        last = letter;
    }
    words
}

fn has_word(title: &[u8], known: &str) -> bool {
    words(title).iter().any(|word| known.split(' ').any(|known| known == word))
}

/// Whether a title has a word for an ID or for a role, as `country_code` and `Predator` have.
pub(in crate::graph_io::format) fn describes_ids(title: &[u8]) -> bool {
    let words = "id name code symbol node vertex gene protein consumer resource predator prey plant \
                 pollinator host parasite";
    has_word(title, words)
}

pub(super) fn numbers_rows(title: &[u8]) -> bool {
    ROW_NUMBERS.contains(&plain(title).as_str())
}

pub(super) fn is_measure(title: &[u8]) -> bool {
    let measures = "weight weights w value score rating count cnt n amount distance dist length cost capacity \
                    duration depth frequency freq strength sign quantity qty price probability";
    has_word(title, measures) && !has_word(title, "id")
}

pub(super) fn is_time(title: &[u8]) -> bool {
    has_word(title, "time timestamp ts date datetime year when day month") && !has_word(title, "id")
}

pub(super) fn is_relation(title: &[u8]) -> bool {
    ["relation", "relationship", "rel", "predicate", "interaction"].contains(&plain(title).as_str())
}

/// Whether a title can stand in a condition as it is.
pub(super) fn is_one_word(title: &[u8]) -> bool {
    title.first().is_some_and(u8::is_ascii_alphabetic)
        && title.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// Whether three or more titles are one name with the numbers from 1, as `friend1` to `friend5` are.
pub(in crate::graph_io::format) fn number_neighbors(titles: &[Vec<u8>]) -> bool {
    let name = |(title, number): (&Vec<u8>, usize)| {
        plain(title).strip_suffix(&number.to_string()).map(str::to_owned)
    };
    let mut names = titles.iter().zip(1..).map(name);
    let first = names.next().flatten().filter(|name| name.len() > 1);
    titles.len() > 2 && !is_measure(&titles[0]) && first.is_some() && names.all(|it| it == first)
}

/// Whether a title suits the start of a period as well as that of an edge.
pub(super) fn opens_period(title: &[u8]) -> bool {
    ["from", "start"].contains(&plain(title).as_str())
}

/// Whether two titles differ only as `Gene A` and `Gene B` do.
pub(super) fn are_twins(first: &[u8], second: &[u8]) -> bool {
    let (first, second) = (words(first), words(second));
    let mut differences = first.iter().zip(&second).filter(|(a, b)| a != b);
    let is_pair = |(a, b): (&String, &String)| {
        [("1", "2"), ("a", "b"), ("i", "j")]
            .iter()
            .chain(PAIRS)
            .any(|pair| (pair.0, pair.1) == (a, b))
    };
    first.len() == second.len()
        && differences.next().is_some_and(is_pair)
        && differences.next().is_none()
}

/// Twins of several words, as `protA` and `protB`. Those of one, as `a` and `b`, are usual vertices.
pub(in crate::graph_io::format) fn are_twin_phrases(first: &[u8], second: &[u8]) -> bool {
    words(first).len() > 1 && are_twins(first, second)
}

/// Each entry is one kind of thing, with the words for it.
const KINDS: &[&str] = &[
    "user customer client person people member friend follower followee author reviewer reader listener \
     viewer actor student employee player buyer visitor patient voter rater developer contributor uid",
    "item product article sku asin goods movie film book isbn song track game anime video joke recipe app \
     paper publication document doc iid",
    "artist band",
    "album playlist",
    "tag hashtag keyword topic genre category skill",
    "business restaurant hotel venue place location poi shop store merchant",
    "group club team community forum channel course event meeting",
    "order basket transaction invoice session",
    "project repo repository",
    "post comment tweet question thread",
    "gene protein",
    "disease phenotype",
    "drug compound chemical",
    "plant",
    "pollinator",
];

fn kind(title: &[u8]) -> Option<usize> {
    words(title).iter().rev().find_map(|word| {
        let bare = word.strip_suffix("id").or(word.strip_suffix('s')).unwrap_or(word);
        KINDS.iter().position(|kind| kind.split(' ').any(|known| known == word || known == bare))
    })
}

/// Whether two titles name different things, as `userId` and `movieId` do.
pub(super) fn suggest_two_kinds(from: &[u8], to: &[u8]) -> bool {
    kind(from).zip(kind(to)).is_some_and(|(from, to)| from != to)
}

/// The kinds in LDBC's `Person.id|Tag.id` or Neo4j's `:START_ID(User),:END_ID(Film)`, if they differ.
pub(super) fn declared_kinds(from: &[u8], to: &[u8]) -> Option<[String; 2]> {
    let [from, to] = [from, to].map(decode);
    let id_space = |title: &str| Some(title.split_once("_ID(")?.1.split_once(')')?.0.to_owned());
    if let (Some(from), Some(to)) = (id_space(&from), id_space(&to)) {
        return (from != to).then_some([from, to]);
    }
    // `n.id` and `Source.id` name variables of a query or ends of an edge, and no kinds.
    let entity = |title: &str| {
        let name = [".id", ".ID", ".Id"]
            .iter()
            .find_map(|suffix| title.strip_suffix(suffix))?
            .trim_end_matches(|letter: char| letter.is_ascii_digit());
        (name.len() > 2 && name.starts_with(char::is_uppercase)).then(|| name.to_owned())
    };
    let kinds = [entity(&from)?, entity(&to)?];
    let [from, to] = kinds.each_ref().map(|kind| kind.as_bytes());
    let are_people = kind(from) == Some(0) && kind(to) == Some(0);
    let are_roles = named_ends(&[from, to]).is_some() || are_twins(from, to);
    (from != to && !are_people && !are_roles).then_some(kinds)
}
