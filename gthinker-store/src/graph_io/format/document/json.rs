//! A graph as one JSON document, which is held in memory while it is read.
//!
//! NetworkX's node-link and adjacency forms, d3, Cytoscape, vis.js, graphology and the JSON Graph
//! Format all list nodes and edges as objects, and differ in where the lists lie and in how an edge
//! names a node: by its ID, by its name, or by its position. Bare arrays and tables of edges are
//! read too.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::Read;

use super::attributes::{Attributes, Element};
use super::dense::{DenseMatrix, parse_entry};
use super::input::DocumentInput;
use super::output::DocumentOutput;
use super::records::Written;
use crate::graph_io::format::json_values::{Json, Object};
use crate::graph_io::format::sample::FormatError;
use crate::graph_io::format::selection::titles;
use crate::graph_io::text::lines::BYTE_ORDER_MARK;
use crate::limits::MAX_DOCUMENT_BYTES;

const NO_GRAPH: &str = "this is JSON, but it has no list of `links`, `edges` or `elements`";

/// The lists of one graph.
#[derive(Default)]
struct Lists<'a> {
    /// Each with its key, where the nodes are the members of an object.
    nodes: Vec<(Option<Cow<'a, str>>, Json<'a>)>,
    edges: Vec<Json<'a>>,
    /// For each node, the objects for its neighbours.
    adjacency: Vec<Json<'a>>,
    directed: Option<bool>,
}

pub(super) fn read(text: &mut DocumentInput, out: &mut DocumentOutput<'_>) -> Written {
    let mut bytes = Vec::new();
    while text.by_ref().take(1 << 20).read_to_end(&mut bytes).map_err(|cause| cause.to_string())?
        > 0
    {
        text.start_item();
        if bytes.len() > MAX_DOCUMENT_BYTES {
            return Err(format!(
                "the JSON is longer than the limit of {} MiB; save the edges as JSON Lines",
                MAX_DOCUMENT_BYTES >> 20
            )
            .into());
        }
    }
    text.peek()?;
    let start = if bytes.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    let document = Json::parse(&mut bytes[start..])?;
    if let Some(items) = document.array() {
        return match items.first().and_then(|first| first.array()) {
            Some(_) => read_rows(&items, out),
            None => write_lists(&elements(items), out),
        };
    }
    let top = document.object().ok_or(NO_GRAPH)?;
    let graphs = top.get("graphs").and_then(Json::array).unwrap_or_default();
    if graphs.len() > 1 {
        return Err("the file holds several graphs".into());
    }
    let inner = ["graph", "elements", "data", "network"]
        .into_iter()
        .filter_map(|key| top.get(key))
        .chain(graphs);
    let inner: Vec<_> = inner.filter_map(Json::object).collect();
    let lists = [&top].into_iter().chain(&inner).find_map(lists);
    match lists.or_else(|| top.get("elements").and_then(Json::array).map(elements)) {
        Some(lists) => {
            write_lists(&Lists { directed: lists.directed.or(is_directed(&top)), ..lists }, out)
        }
        None => read_neighbors(&top, out),
    }
}

fn is_directed(graph: &Object<'_>) -> Option<bool> {
    let kind =
        || graph.get("options")?.object()?.get("type").map(|kind| kind.text() != "undirected");
    graph.get("directed").map(|directed| directed.text() == "true").or_else(kind)
}

fn lists<'a>(graph: &Object<'a>) -> Option<Lists<'a>> {
    let member = |keys: &[&str]| {
        graph
            .0
            .iter()
            .find(|member| keys.contains(&&*member.0.to_lowercase()))
            .map(|member| member.1)
    };
    let items = |list: Json<'a>| match list.array() {
        Some(items) => Some(items.into_iter().map(|item| (None, item)).collect::<Vec<_>>()),
        None => Some(list.object()?.0.into_iter().map(|(key, item)| (Some(key), item)).collect()),
    };
    let edges = member(&["links", "edges", "relationships", "connections"]).and_then(items);
    let adjacency = member(&["adjacency"]).and_then(Json::array);
    (edges.is_some() || adjacency.is_some()).then(|| Lists {
        nodes: member(&["nodes", "vertices"]).and_then(items).unwrap_or_default(),
        edges: edges.into_iter().flatten().map(|edge| edge.1).collect(),
        adjacency: adjacency.unwrap_or_default(),
        directed: is_directed(graph),
    })
}

/// Cytoscape may list nodes and edges together, each with its `data`. Other objects are edges.
fn elements(items: Vec<Json<'_>>) -> Lists<'_> {
    let is_node = |item: &Json<'_>| {
        item.object()
            .and_then(|item| item.get("data")?.object())
            .is_some_and(|data| data.get("source").is_none())
    };
    let (nodes, edges): (Vec<_>, Vec<_>) = items.into_iter().partition(is_node);
    Lists { nodes: nodes.into_iter().map(|node| (None, node)).collect(), edges, ..Lists::default() }
}

/// An element's own members, followed by those that it keeps one level down.
fn members(element: Json<'_>) -> Option<Object<'_>> {
    let mut members = element.object()?;
    for key in ["data", "attributes", "properties", "metadata"] {
        let inner = members.get(key).and_then(Json::object).unwrap_or_default();
        members.0.extend(inner.0);
    }
    Some(members)
}

fn attributes(element: Element, members: &Object<'_>, out: &mut DocumentOutput<'_>) -> Attributes {
    let mut attributes = Attributes::default();
    for (name, value) in members.0.iter().rev() {
        out.set(element, &mut attributes, name.as_bytes(), || value.text().into_owned());
    }
    attributes
}

fn node_id<'a>(node: &Object<'a>) -> Option<Json<'a>> {
    ["id", "Id", "ID", "key", "_id"].into_iter().find_map(|key| node.get(key))
}

/// An edge's two references to nodes, and its other members.
fn edge<'a>(
    edge: Json<'a>,
    keys: &mut Option<[String; 2]>,
) -> Result<([Json<'a>; 2], Object<'a>), FormatError> {
    if let Some([from, to, rest @ ..]) = edge.array().as_deref() {
        let weight = |&third: &Json<'a>| {
            third.object().unwrap_or_else(|| Object(vec![("weight".into(), third)]))
        };
        return Ok(([*from, *to], rest.first().map(weight).unwrap_or_default()));
    }
    let members = members(edge).ok_or("an edge is neither an object nor an array")?;
    if keys.is_none() {
        let names: Vec<_> = members.0.iter().map(|member| member.0.as_bytes()).collect();
        let exact = |name: &str| names.iter().position(|own| *own == name.as_bytes());
        let ends = exact("source")
            .zip(exact("target"))
            .map(<[_; 2]>::from)
            .or_else(|| titles::named_ends(&names));
        let ends = ends.ok_or("this is JSON, but its objects have no keys such as `source` and `target`; name them with --columns")?;
        *keys = Some(ends.map(|at| members.0[at].0.to_string()));
    }
    // After a simulation, d3 has put the nodes themselves in place of the references.
    let end = |key: &String| {
        let end = members.get(key)?;
        end.object()
            .map_or(Some(end), |node| node_id(&node).or(node.get("name")).or(node.get("index")))
    };
    match keys.as_ref().map(|keys| keys.each_ref().map(end)) {
        Some([Some(from), Some(to)]) => Ok(([from, to], members)),
        _ => Err("an edge lacks its source or its target".into()),
    }
}

fn write_lists(lists: &Lists<'_>, out: &mut DocumentOutput<'_>) -> Written {
    let mut keys =
        out.options.columns.as_ref().map(|ends| ends.each_ref().map(|end| end.name().to_owned()));
    let (mut references, mut are_numbers) = (HashSet::new(), true);
    for &item in lists.edges.iter().filter(|_| !lists.nodes.is_empty()) {
        let ends = edge(item, &mut keys)?.0;
        are_numbers &= !ends.iter().any(|end| end.is_text());
        references.extend(ends.map(Json::text));
    }
    // The IDs of all nodes under one way to name them, if each has one.
    let named = |name: &dyn for<'a> Fn(&Object<'a>) -> Option<Json<'a>>| {
        let id = |(key, node): &(Option<Cow<'_, str>>, Json<'_>)| match members(*node) {
            _ if key.is_some() => key.as_deref().map(String::from),
            Some(members) => name(&members).map(|id| id.text().into_owned()),
            None => Some(node.text().into_owned()),
        };
        lists.nodes.iter().map(id).collect::<Option<Vec<_>>>()
    };
    let covers = |ids: &Vec<String>| {
        let known: HashSet<_> = ids.iter().map(String::as_str).collect();
        references.iter().all(|reference| known.contains(&**reference))
    };
    let positions: Vec<_> = (0..lists.nodes.len()).map(|at| at.to_string()).collect();
    let (own, names) = (named(&node_id), named(&|node| node.get("name").or(node.get("label"))));
    let has_positions = are_numbers && !references.is_empty() && covers(&positions);
    let (ids, by_position) =
        match (own, names) {
            (Some(own), _) if covers(&own) => (own, false),
            (Some(own), _) if has_positions => (own, true),
            (None, _) if has_positions => (positions, false),
            (_, Some(names)) if covers(&names) => (names, false),
            (Some(ids), _) | (_, Some(ids))
                if ids.iter().any(|id| references.contains(id.as_str())) =>
            {
                (ids, false)
            }
            _ => return Err(
                "the edges name the nodes neither by their `id` or `name`, nor by their positions"
                    .into(),
            ),
        };
    if ids.iter().collect::<HashSet<_>>().len() < ids.len() && by_position {
        return Err("two nodes have the same ID".into());
    }
    for (id, (_, node)) in ids.iter().zip(&lists.nodes) {
        let attributes = attributes(Element::Vertex, &members(*node).unwrap_or_default(), out);
        out.vertex(id, &attributes)?;
    }
    lists.directed.inspect(|&directed| out.declare_directed(directed));
    for &item in &lists.edges {
        let (ends, members) = edge(item, &mut keys)?;
        let [from, to] = ends.map(|end| match end.text().parse::<usize>() {
            Ok(at) if by_position => Cow::Borrowed(ids[at].as_str()),
            _ => end.text(),
        });
        let attributes = attributes(Element::Edge, &members, out);
        out.edge([&from, &to], &attributes, lists.directed != Some(false))?;
    }
    if !lists.adjacency.is_empty() && lists.adjacency.len() != ids.len() {
        return Err("`adjacency` must have one list for each of the `nodes`".into());
    }
    for (from, neighbors) in ids.iter().zip(&lists.adjacency) {
        for neighbor in neighbors.array().unwrap_or_default() {
            let members =
                neighbor.object().ok_or("`adjacency` must list each neighbour as an object")?;
            let attributes = attributes(Element::Edge, &members, out);
            out.edge(
                [from, &node_id(&members).map(Json::text).unwrap_or_default()],
                &attributes,
                true,
            )?;
        }
    }
    Ok(())
}

/// An array of arrays: a square matrix, pairs, or all sources and then all targets.
fn read_rows(rows: &[Json<'_>], out: &mut DocumentOutput<'_>) -> Written {
    let row = |at: usize| rows[at].array().ok_or("expected an array of arrays");
    let (count, width) = (rows.len(), row(0)?.len());
    let is_bit = |item: &Json<'_>| matches!(&*item.text(), "0" | "1");
    let is_matrix = count == width
        && (width > 3
            || (0..count).all(|at| {
                row(at).is_ok_and(|row| {
                    row.get(at).is_some_and(|own| own.text() == "0")
                        && (width == 3 || row.iter().all(is_bit))
                })
            }));
    if is_matrix || width > 3 && count > 2 {
        let mut matrix = DenseMatrix::new(out.options, [count as u64, width as u64], 0)?;
        for at in 0..count {
            let entries = Some(row(at)?)
                .filter(|row| row.len() == width)
                .ok_or("the rows of the matrix differ in length")?;
            for (column, entry) in entries.into_iter().enumerate() {
                matrix.set(at, column, parse_entry(entry.text().as_bytes())?);
            }
        }
        return matrix.write(out);
    }
    if width > 3 && count == 2 {
        return write_columns(&row(0)?, &row(1)?, out);
    }
    if (0..count).any(|at| !row(at).is_ok_and(|row| row.len() == width)) {
        return Err("the arrays differ in length, so they are neither edges nor a matrix".into());
    }
    write_lists(&Lists { edges: rows.to_vec(), ..Lists::default() }, out)
}

fn write_columns(
    sources: &[Json<'_>],
    targets: &[Json<'_>],
    out: &mut DocumentOutput<'_>,
) -> Written {
    if sources.len() != targets.len() {
        return Err(
            format!("there are {} sources, but {} targets", sources.len(), targets.len()).into()
        );
    }
    sources.iter().zip(targets).try_for_each(|(from, to)| {
        out.edge([&from.text(), &to.text()], &Attributes::default(), true)
    })
}

/// An object of columns as pandas writes it, or one that maps each vertex to its neighbours.
fn read_neighbors(top: &Object<'_>, out: &mut DocumentOutput<'_>) -> Written {
    let names: Vec<_> = top.0.iter().map(|member| member.0.as_bytes()).collect();
    if let Some(ends) = titles::named_ends(&names).filter(|_| titles::names_columns(&names)) {
        let column = |at: usize| {
            top.0[at]
                .1
                .array()
                .or_else(|| Some(top.0[at].1.object()?.0.into_iter().map(|cell| cell.1).collect()))
        };
        let [Some(sources), Some(targets)] = ends.map(column) else { return Err(NO_GRAPH.into()) };
        return write_columns(&sources, &targets, out);
    }
    let is_name = |item: &Json<'_>| item.object().is_none() && item.array().is_none();
    // Lists of features have this shape too, but they do not name each other's keys in return.
    let mut edges = Vec::new();
    for (from, value) in &top.0 {
        match (value.array(), value.object()) {
            (Some(items), _) if items.iter().all(is_name) => {
                edges.extend(items.into_iter().map(|to| (from, to.text(), None)))
            }
            (_, Some(members)) => {
                edges.extend(members.0.into_iter().map(|(to, data)| (from, to, Some(data))))
            }
            _ => return Err(NO_GRAPH.into()),
        }
    }
    let listed: HashSet<(&str, &str)> =
        edges.iter().map(|(from, to, _)| (&***from, &**to)).collect();
    if out.options.format.is_none()
        && (listed.is_empty() || !listed.iter().all(|&(from, to)| listed.contains(&(to, from))))
    {
        return Err(format!("{NO_GRAPH}; if each key is a vertex with its neighbours, confirm that with --format json").into());
    }
    top.0.iter().try_for_each(|(id, _)| out.vertex(id, &Attributes::default()))?;
    for (from, to, data) in &edges {
        let attributes =
            attributes(Element::Edge, &data.and_then(Json::object).unwrap_or_default(), out);
        out.edge([from, to], &attributes, true)?;
    }
    Ok(())
}
