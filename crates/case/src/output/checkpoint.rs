//! The checkpoint's container: a JSON header and named arrays, under a version and a checksum.
//!
//! | Bytes | Content, little-endian |
//! |---|---|
//! | 8 | `PATHLINE` |
//! | 4 | the format's version |
//! | 8, n | the header's length, and the header: JSON, with the arrays' names and lengths |
//! | 8 each | the values of the arrays, as `f64` |
//! | 4 | the CRC-32 of all that is before it |

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{Fault, Seconds};

const MAGIC: &[u8; 8] = b"PATHLINE";
const VERSION: u32 = 1;
const MOST_RANKS: usize = 1 << 20;

/// The figures that a run carries from step to step beside its fields. All are finite.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    /// The settings that a resumed run must share, by key.
    pub identity: BTreeMap<String, String>,
    pub steps: usize,
    /// U. It is found once, so that a later `time.end` does not change δ.
    pub velocity_scale: f64,
    /// The last step's relative rate of change, if it was measured.
    pub change: Option<f64>,
    pub step_number: f64,
    pub flipped_steps: usize,
    pub iterations: BTreeMap<String, u64>,
    pub seconds: Seconds,
    /// The step of each snapshot, and the number of its pieces.
    pub snapshots: Vec<(usize, usize)>,
}

/// All that a run needs to go on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Checkpoint {
    pub record: Record,
    pub arrays: Vec<(String, Vec<f64>)>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    record: Record,
    arrays: Vec<(String, usize)>,
}

/// Writes a checkpoint without copying its arrays.
pub(crate) fn write(
    out: &mut dyn Write,
    record: &Record,
    arrays: &[(&str, &[f64])],
) -> io::Result<()> {
    let lengths = arrays
        .iter()
        .map(|(name, values)| (name.to_string(), values.len()));
    let header = serde_json::to_vec(&Header {
        record: record.clone(),
        arrays: lengths.collect(),
    })?;
    let mut checksum = crc32fast::Hasher::new();
    let mut put = |bytes: &[u8]| {
        checksum.update(bytes);
        out.write_all(bytes)
    };
    put(MAGIC)?;
    put(&VERSION.to_le_bytes())?;
    put(&(header.len() as u64).to_le_bytes())?;
    put(&header)?;
    let mut block = Vec::new();
    for values in arrays.iter().flat_map(|(_, values)| values.chunks(8192)) {
        block.clear();
        block.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        put(&block)?;
    }
    out.write_all(&checksum.finalize().to_le_bytes())
}

/// Whether the file at `path` begins as a checkpoint does.
pub(super) fn is_one(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    path.is_file()
        && File::open(path)
            .and_then(|mut file| file.read_exact(&mut start))
            .is_ok()
        && start == *MAGIC
}

/// Why the checkpoint at `path` cannot be used.
pub(crate) fn unusable(path: &Path, why: impl std::fmt::Display) -> Fault {
    Fault::new(format!("cannot resume from {}: {why}", path.display()))
        .cure("restore it from a copy, or start again with --force in place of --resume")
}

impl Checkpoint {
    /// Reads a checkpoint. Whatever it declares, memory is bounded by a multiple of its length.
    pub fn load(path: &Path) -> Result<Self, Fault> {
        let bytes = &fs::read(path).map_err(|cause| unusable(path, cause))?[..];
        let Some((version, _)) = bytes
            .strip_prefix(MAGIC)
            .and_then(<[u8]>::split_first_chunk)
        else {
            return Err(unusable(
                path,
                "it is damaged, or not a Pathline checkpoint",
            ));
        };
        let version = u32::from_le_bytes(*version);
        if version != VERSION {
            let why = format!("it has format version {version}, and this build reads {VERSION}");
            return Err(unusable(path, why).cure("use the Pathline that wrote it, or --force"));
        }
        let content = bytes.split_last_chunk().and_then(|(content, checksum)| {
            (crc32fast::hash(content) == u32::from_le_bytes(*checksum)).then_some(content)
        });
        let content = content.ok_or_else(|| {
            unusable(path, "its checksum is wrong, so it is damaged or cut short")
        })?;
        Self::parse(content).ok_or_else(|| unusable(path, "its content is damaged"))
    }

    fn parse(content: &[u8]) -> Option<Self> {
        let (length, rest) = content
            .get(MAGIC.len() + size_of::<u32>()..)?
            .split_first_chunk()?;
        let (header, mut rest) =
            rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
        let header: Header = serde_json::from_slice(header).ok()?;
        let mut arrays = Vec::new();
        for (name, length) in header.arrays {
            let bytes;
            (bytes, rest) = rest.split_at_checked(length.checked_mul(size_of::<f64>())?)?;
            let values = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes);
            arrays.push((name, values.collect()));
        }
        let is_sane = header
            .record
            .snapshots
            .iter()
            .all(|&(_, pieces)| pieces <= MOST_RANKS);
        (is_sane && rest.is_empty()).then_some(Self {
            record: header.record,
            arrays,
        })
    }

    /// Removes the array of this name, and returns it.
    pub fn take(&mut self, name: &str) -> Option<Vec<f64>> {
        let index = self.arrays.iter().position(|(known, _)| known == name)?;
        Some(self.arrays.remove(index).1)
    }
}
