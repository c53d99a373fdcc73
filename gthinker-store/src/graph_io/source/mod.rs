//! Where bytes come from: files, folders, pipes, HDFS and S3, and the archives among them.
//!
//! A [`Location`] is what the user named, and lists its [`Part`]s. A part opens as a [`Source`],
//! of which any thread reads any range. What can only be read from its start, because it is a pipe
//! or is compressed, is a [`Stream`].

mod compression;
#[cfg(test)]
mod counted;
mod folder;
mod location;
mod partial_copy;
mod pipe;
#[cfg(any(feature = "parquet", feature = "arrow"))]
mod read_ahead;
mod reader;
mod remote;
mod stream;
mod transcoder;

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use gthinker_core::Reservation;

#[cfg(feature = "compression")]
pub(crate) use compression::Zip;
pub(crate) use location::{Location, Part};
pub(crate) use pipe::Pipe;
pub use remote::RemoteFile;

#[cfg(feature = "compression")]
pub(crate) use reader::SourceReader;
pub(crate) use stream::Stream;
pub(crate) use transcoder::Transcoder;

use crate::spill::Spill;
use crate::{Error, Result};

pub(crate) type Reader = Box<dyn Read + Send>;

/// How archives are opened.
#[derive(Clone)]
pub(crate) struct Unpacking {
    /// Takes a copy of what needs random access and has none.
    pub(crate) spill: Spill,
    /// The file, sheet or array to read from the outermost archive.
    pub(crate) entry: Option<String>,
}

/// A block of this size stays in the cache until it is parsed.
const LOCAL_REQUEST_BYTES: usize = 256 << 10;

/// Whether a location is a URL, such as `hdfs://host/path` or `s3://bucket/key`, and not a path.
pub fn is_url(location: &str) -> bool {
    location.split_once("://").is_some_and(|(scheme, _)| {
        !scheme.is_empty() && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}

/// A file of known length, of which many threads read any ranges. It is cheap to clone.
#[derive(Clone)]
pub(crate) struct Source {
    name: Arc<str>,
    len: u64,
    bytes: Arc<dyn Ranges>,
    may_map: bool,
    _memory: Option<Arc<Reservation>>,
}

trait Ranges: Send + Sync {
    /// Fills all of `buffer` from `offset` on.
    fn fill(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    fn as_file(&self) -> Option<&File> {
        None
    }

    /// How much to read at a time.
    fn request_bytes(&self) -> usize {
        LOCAL_REQUEST_BYTES
    }
}

impl Ranges for File {
    fn fill(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.read_exact_at(buffer, offset)
    }

    fn as_file(&self) -> Option<&File> {
        Some(self)
    }
}

impl Ranges for Vec<u8> {
    fn fill(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        buffer.copy_from_slice(&self[offset as usize..][..buffer.len()]);
        Ok(())
    }
}

impl Source {
    fn new(name: &str, len: u64, bytes: impl Ranges + 'static) -> Self {
        Self { name: name.into(), len, bytes: Arc::new(bytes), may_map: true, _memory: None }
    }

    /// Keeps `memory` reserved for as long as anything reads from this.
    pub(crate) fn holding(self, memory: Reservation) -> Self {
        Self { _memory: Some(Arc::new(memory)), ..self }
    }

    /// Whether a graph may keep a local file mapped in place of a copy, as it does by default.
    pub(crate) fn allowing_maps(self, may_map: bool) -> Self {
        Self { may_map, ..self }
    }

    pub(crate) fn may_map(&self) -> bool {
        self.may_map
    }

    /// Opens a regular file on a local or mounted disk.
    pub(crate) fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        Self::from_file(&name, File::open(path).map_err(Error::cannot("read", &name))?)
    }

    pub(crate) fn from_file(name: &str, file: File) -> Result<Self> {
        let len = file.metadata().map_err(Error::cannot("read", name))?.len();
        Ok(Self::new(name, len, file))
    }

    /// Bytes in memory, called `name` in errors.
    pub(crate) fn from_bytes(name: &str, bytes: Vec<u8>) -> Self {
        Self::new(name, bytes.len() as u64, bytes)
    }

    /// Copies `content` to a temporary file.
    fn spool(name: &str, mut content: Reader, spill: &Spill) -> Result<Self> {
        let (mut file, path) = spill.unnamed_file("input")?;
        let (mut chunk, mut size) = (vec![0; 64 << 10], 0);
        loop {
            let read = content.read(&mut chunk).map_err(Error::cannot("read", name))?;
            if read == 0 {
                return Ok(Self::new(name, size, file));
            }
            file.write_all(&chunk[..read])
                .map_err(Error::cannot("write the spill file", path.display()))?;
            size += read as u64;
        }
    }

    /// The path or URL, for messages.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The length in bytes.
    pub(crate) fn size(&self) -> u64 {
        self.len
    }

    /// The open file if it is local, so that it can be mapped.
    pub(crate) fn as_file(&self) -> Option<&File> {
        self.bytes.as_file()
    }

    /// Fills all of `buffer` from `offset` on. A range past the end is an error.
    pub(crate) fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        if offset.checked_add(buffer.len() as u64).is_none_or(|end| end > self.len) {
            return Err(Error::content(&self.name, "the file is cut off"));
        }
        self.bytes.fill(offset, buffer).map_err(Error::cannot("read", &self.name))
    }

    pub(crate) fn request_bytes(&self) -> usize {
        self.bytes.request_bytes()
    }

    /// Whether each read is a request to a server, and so should be long.
    pub(crate) fn is_remote(&self) -> bool {
        self.request_bytes() > LOCAL_REQUEST_BYTES
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Source({}, {} bytes)", self.name, self.len)
    }
}
