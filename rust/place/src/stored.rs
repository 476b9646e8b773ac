//! The body of a saved index: its settings, calibration, references and words, as sections.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use crc32fast::Hasher;
use pyspam_dna::{Dna, pack, unpack};
use pyspam_runtime::{Error, Result};
use pyspam_spaced::Pattern;
use pyspam_tree::parse_newick;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Placer;
use crate::array::{Bytes, Pieces, Sections};
use crate::layout::Layout;
use crate::likelihood::Calibration;

const _: () = assert!(cfg!(target_endian = "little"), "arrays are stored as they lie in memory");

#[derive(Serialize, Deserialize)]
struct Summary {
    newick: String,
    leaves: Vec<usize>,
    patterns: Vec<String>,
    threshold: i32,
    skipped: u64,
    compact: bool,
}

/// CRC-32, as in gzip, of the pieces end to end.
pub fn checksum_of(pieces: &[Cow<[u8]>]) -> u32 {
    let blocks: Vec<&[u8]> = pieces.iter().flat_map(|piece| piece.chunks(4 << 20)).collect();
    let sum = |block: &&[u8]| {
        let mut hasher = Hasher::new();
        hasher.update(block);
        hasher
    };
    let join = |mut first: Hasher, second: Hasher| {
        first.combine(&second);
        first
    };
    blocks.par_iter().map(sum).reduce(Hasher::new, join).finalize()
}

/// The rest of a file, in memory that is aligned for any array.
fn read_from(path: &Path, offset: u64) -> io::Result<memmap2::MmapMut> {
    const PIECE: usize = 16 << 20;
    let mut bytes = memmap2::MmapMut::map_anon(path.metadata()?.len().saturating_sub(offset) as usize)?;
    #[cfg(target_os = "linux")]
    let _ = bytes.advise(memmap2::Advice::HugePage);
    bytes.par_chunks_mut(PIECE).enumerate().try_for_each(|(number, piece)| {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(offset + (number * PIECE) as u64))?;
        file.read_exact(piece)
    })?;
    Ok(bytes)
}

impl Placer {
    pub fn patterns(&self) -> Vec<String> {
        self.indexes.iter().map(|index| index.pattern().to_string()).collect()
    }

    /// The body, piece by piece. The large arrays are not copied. [`Self::calibrate`] comes first.
    pub fn pieces(&self) -> Vec<Cow<'_, [u8]>> {
        let summary = Summary {
            newick: self.tree.newick(|_, _| ()),
            leaves: self.leaves.clone(),
            patterns: self.patterns(),
            threshold: self.threshold,
            skipped: self.skipped,
            compact: self.compact,
        };
        let calibration = self.calibration.get().expect("the placer was prepared");
        let mut pieces = Pieces::default();
        pieces.section(postcard::to_stdvec(&summary).expect("plain data"));
        pieces.section(postcard::to_stdvec(calibration).expect("plain data"));
        self.references.iter().for_each(|dna| pieces.section(pack(dna)));
        self.indexes.iter().for_each(|index| index.store(&mut pieces));
        pieces.0
    }

    /// Reads the body, which runs from `offset` to the end of the file. It is not mapped, since a mapping ends in SIGBUS
    /// or in wrong results if someone writes into the file.
    pub fn open(path: &Path, offset: u64, checksum: u32) -> Result<Self> {
        let name = path.display().to_string();
        let map = read_from(path, offset).map_err(|error| {
            let remedy = match error.kind() {
                io::ErrorKind::OutOfMemory => "raise ulimit -v by the file's size",
                _ => "make or copy it again",
            };
            Error::in_file(&name, format!("the index cannot be read ({error}); {remedy}"))
        })?;
        let damaged =
            |cause| Error::in_file(&name, format!("the index is damaged ({cause}); make or copy it again"));
        if checksum_of(&[Cow::Borrowed(&map)]) != checksum {
            return Err(damaged("a checksum differs"));
        }
        Self::from_body(Arc::new(map)).ok_or_else(|| damaged("its contents do not agree"))
    }

    /// `None` unless the bytes are such a body.
    pub fn from_body(bytes: Bytes) -> Option<Self> {
        let mut sections = Sections::new(&bytes);
        let Summary { newick, leaves, patterns, threshold, skipped, compact } = decode(sections.section()?)?;
        let calibration: Calibration = decode(sections.section()?)?;
        let tree = parse_newick(&newick, "").ok()?;
        let sound = !leaves.is_empty()
            && leaves.is_sorted_by(|a, b| a < b)
            && leaves.iter().all(|&leaf| leaf < tree.nodes.len() && tree.is_leaf(leaf))
            && !patterns.is_empty()
            && threshold.unsigned_abs() <= 1_000_000_000
            && calibration.suits(&tree);
        sound.then_some(())?;
        let references: Vec<Dna> =
            leaves.iter().map(|_| unpack(sections.section()?)).collect::<Option<_>>()?;
        let borrowed: Vec<&Dna> = references.iter().collect();
        let layout = if compact { Layout::compact(&borrowed)? } else { Layout::Shared };
        let load =
            |text: &String| layout.load(&borrowed, &text.parse::<Pattern>().ok()?, threshold, &mut sections);
        let indexes = patterns.iter().map(load).collect::<Option<_>>()?;
        let (tree, calibration) = (Arc::new(tree), calibration.into());
        sections.is_empty().then_some(Self {
            tree,
            leaves,
            skipped,
            threshold,
            compact,
            indexes,
            references,
            calibration,
            read_sets: OnceLock::new(),
        })
    }
}

fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    postcard::take_from_bytes(bytes).ok().and_then(|(value, rest)| rest.is_empty().then_some(value))
}
