//! Pajek: `*Vertices N` and their names, then sections of `*Edges`, `*Arcs`, lists or a matrix.

use super::attributes::{Attributes, Element};
use super::input::DocumentInput;
use super::output::DocumentOutput;
use super::records::Written;
use crate::graph_io::format::final_check::{check_vertices, mismatch};
use crate::graph_io::format::scan::numbered;
use crate::graph_io::format::{FormatError, RowError};

use crate::graph_io::text::fields::Dialect;
use crate::graph_io::text::integers::count;
use crate::graph_io::text::lines::{is_break, is_comment, trim, words};
use crate::graph_io::text::{decode, excerpt};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Vertices,
    Edges {
        directed: bool,
    },
    Lists {
        directed: bool,
    },
    Matrix,
    /// The name of a partition, vector or the like, whose own `*Vertices` follows.
    VertexData,
    /// Its values, and what comes before the vertices.
    Other,
}

#[derive(Default)]
struct Network {
    vertices: Option<u64>,
    /// In a two-mode network, the vertices of the first mode.
    first_mode: Option<u64>,
    /// The entries read of the current matrix.
    cells: u64,
}

pub(super) fn read(text: &mut DocumentInput, out: &mut DocumentOutput<'_>) -> Written {
    out.declare_directed(false);
    let (mut network, mut section, mut bytes) = (Network::default(), Section::Other, Vec::new());
    while text.skip_space()?.is_some() {
        text.take_until(&mut bytes, is_break)?;
        match trim(&bytes) {
            line if line.is_empty() || is_comment(line) || line.starts_with(b"/*") => {}
            line @ [b'*', ..] => section = network.enter(section, line)?,
            line => network.row(section, line, out)?,
        }
    }
    network.leave(section)?;
    let vertices =
        network.vertices.ok_or("Pajek starts with `*Vertices N`, but this file has none")?;
    out.numbered_vertices(1, vertices)
}

impl Network {
    /// The rows and columns of a matrix, and the vertices before its first column.
    fn shape(&self) -> (u64, u64, u64) {
        let all = self.vertices.unwrap_or(0);
        self.first_mode.map_or((all, all, 0), |first| (first, all - first, first))
    }

    fn leave(&mut self, section: Section) -> Result<(), FormatError> {
        let (rows, columns, _) = self.shape();
        let cells = std::mem::take(&mut self.cells);
        if section == Section::Matrix && cells != rows * columns {
            return Err(mismatch("matrix entries", rows * columns, cells).into());
        }
        Ok(())
    }

    fn enter(&mut self, current: Section, line: &[u8]) -> Result<Section, FormatError> {
        self.leave(current)?;
        let mut words = words(&line[1..]);
        let section = match &words.next().unwrap_or_default().to_ascii_lowercase()[..] {
            b"partition" | b"vector" | b"permutation" | b"cluster" | b"hierarchy" => {
                return Ok(Section::VertexData);
            }
            b"vertices" if current == Section::VertexData => return Ok(Section::Other),
            b"vertices" if self.vertices.is_none() => {
                let vertices =
                    words.next().and_then(count).ok_or("`*Vertices` needs their number")?;
                check_vertices(vertices)?;
                self.vertices = Some(vertices);
                self.first_mode = words.next().and_then(count).filter(|&first| first < vertices);
                Section::Vertices
            }
            b"vertices" if current == Section::Other => Section::Other,
            b"description" => return Ok(current),
            // Anything but edges above the vertices is a title.
            word if self.vertices.is_none()
                && !word.starts_with(b"edges")
                && !word.starts_with(b"arcs") =>
            {
                return Ok(Section::Other);
            }
            b"network" | b"vertices" => return Err("the file holds several networks".into()),
            b"edges" => Section::Edges { directed: false },
            b"arcs" => Section::Edges { directed: true },
            b"edgeslist" => Section::Lists { directed: false },
            b"arcslist" => Section::Lists { directed: true },
            b"matrix" => Section::Matrix,
            _ => return Err(format!("unknown section {}", excerpt(line)).into()),
        };
        self.vertices.ok_or("`*Vertices N` must come first")?;
        Ok(section)
    }

    fn vertex(&self, word: Option<&[u8]>) -> Result<String, FormatError> {
        let word = word.ok_or("an edge needs two vertices")?;
        match numbered(word, 1, self.vertices.unwrap_or(0)) {
            Ok(number) => Ok(number.to_string()),
            Err(RowError::Bad(cause)) => Err(cause.into()),
            Err(RowError::OpenQuote) => Err("a quote never closes".into()),
        }
    }

    fn row(
        &mut self,
        section: Section,
        line: &[u8],
        out: &mut DocumentOutput<'_>,
    ) -> Result<(), FormatError> {
        let mut words = words(line).peekable();
        match section {
            Section::Vertices => {
                let mut fields = Vec::new();
                let split = Dialect::BLANKS.split(line, 0, &mut fields);
                split.map_err(|_| "a quote opens here and never closes")?;
                let name = decode(fields.get(1).map_or(&[], |name| name));
                let mut attributes = Attributes::default();
                // The format has no word for this field, so both usual ones work.
                let is_name =
                    out.options.id_column.as_ref().is_some_and(|column| column.name() == "name");
                if !name.is_empty() {
                    out.set(
                        Element::Vertex,
                        &mut attributes,
                        if is_name { b"name" } else { b"label" },
                        || name.into_owned(),
                    );
                }
                out.vertex(&self.vertex(words.next())?, &attributes)
            }
            Section::Edges { directed } => {
                // A network of several relations may put one's number first, as `2:`.
                words.next_if(|word| word.ends_with(b":"));
                let (from, to) = (self.vertex(words.next())?, self.vertex(words.next())?);
                edge([&from, &to], words.next(), directed, out)
            }
            Section::Lists { directed } => {
                let from = self.vertex(words.next())?;

                words.try_for_each(|to| edge([&from, &self.vertex(Some(to))?], None, directed, out))
            }
            Section::Matrix => words.try_for_each(|word| {
                let (rows, columns, before) = self.shape();
                let value = decode(word).parse::<f64>();
                let value = value.map_err(|_| format!("{} is not a number", excerpt(word)))?;
                if self.cells == rows * columns {
                    return Err(
                        format!("the matrix has more than {rows} × {columns} entries").into()
                    );
                }
                let (from, to) = (self.cells / columns + 1, before + self.cells % columns + 1);
                self.cells += 1;

                if value != 0.0 {
                    edge([&from.to_string(), &to.to_string()], Some(word), before == 0, out)?;
                }
                Ok(())
            }),
            Section::VertexData | Section::Other => Ok(()),
        }
    }
}

/// An edge without a weight has the weight 1.
fn edge(
    ends: [&str; 2],
    weight: Option<&[u8]>,
    directed: bool,
    out: &mut DocumentOutput<'_>,
) -> Written {
    let mut attributes = Attributes::default();
    out.set(Element::Edge, &mut attributes, b"weight", || {
        decode(weight.unwrap_or(b"1")).into_owned()
    });
    out.declare_directed(directed);
    out.edge(ends, &attributes, directed)
}
