//! Reads, a batch at a time, so that memory does not grow with their number.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::Arc;

use pyspam_input::{Location, Record, Records};
use pyspam_names::Namer;
use pyspam_runtime::{Control, Error, Result};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::community::Opinion;
use crate::matches::canonical;
use crate::mates::add_mate;
use crate::names::{Clashes, Names};
use crate::placement::{Placement, Unplaced};
use crate::placer::{Options, Placer};

const BATCH_READS: usize = 1 << 13;
const BATCH_BYTES: usize = 8 << 20;
/// The results kept for identical reads later on are forgotten when they reach this size.
const MEMORY_BYTES: usize = 32 << 20;
/// About what a read takes besides its letters and distances.
const READ_BYTES: usize = 512;

pub enum ReadSource {
    File(Location),
    Mates(Location, Location),
    Memory {
        name: String,
        /// The rest of its header.
        description: String,
        letters: Vec<u8>,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Batch {
    pub names: Vec<String>,
    pub placements: Vec<Arc<Placement>>,
    /// The number of each read's sample.
    pub samples: Vec<u32>,
    /// How many reads each stands for; empty unless sizes were asked for.
    pub sizes: Vec<u64>,
}

/// For handing a batch to another process of the same release. This is no stored format.
impl Batch {
    pub fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("a vector takes any batch")
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        postcard::from_bytes(bytes).ok()
    }
}

#[derive(Debug, Default, Clone, Copy)]
pub struct ReadOptions {
    /// A read is named by its whole header, and not by the first word.
    pub whole_headers: bool,
    /// Empty files are passed over.
    pub skip_bad: bool,
    /// `;size=N` in a header is the read's abundance, and no part of its name.
    pub sizes: bool,
}

/// What is done with each read.
#[derive(Clone, Copy)]
pub struct Work<'a> {
    pub placer: Option<&'a Placer>,
    pub options: Options,
    pub namer: Option<&'a Namer>,
}

pub struct Reads {
    options: ReadOptions,
    sources: VecDeque<(u32, ReadSource)>,
    open: Option<Records>,
    mates: Option<Records>,
    /// The sample and the size of the last read.
    sample: u32,
    size: u64,
    /// The reads so far with a size in their header, and those without.
    pub sized: [u64; 2],
    names: Names,
    empty: Vec<String>,
    known: HashMap<Vec<u8>, Arc<Placement>>,
    known_bytes: usize,
    /// Made when a read first wants it.
    opinion: Option<Opinion>,
}

/// Reads a file's first record; false if it has none.
fn read_first(records: &mut Records, record: &mut Record) -> Result<bool> {
    match records.read(record) {
        Err(Error::Empty(_)) => Ok(false),
        other => other,
    }
}

/// The text without its `;size=N`, as USEARCH and VSEARCH write it, and that number.
fn without_size(text: &str) -> Option<(String, u64)> {
    let (before, rest) = text.split_once(";size=")?;
    let (digits, after) = rest.split_at(rest.find([';', ' ', '\t']).unwrap_or(rest.len()));
    let after = after
        .strip_prefix(';')
        .filter(|rest| rest.is_empty() || rest.starts_with([' ', '\t']))
        .unwrap_or(after);
    Some((
        format!("{before}{after}"),
        digits.parse().ok().filter(|size| *size < 1 << 48 && !before.is_empty())?,
    ))
}

impl Reads {
    /// `leaves` are the names that a read should not have.
    pub fn new(leaves: Vec<String>, options: ReadOptions) -> Self {
        Self {
            options,
            sources: VecDeque::new(),
            open: None,
            mates: None,
            sample: 0,
            size: 1,
            sized: [0; 2],
            names: Names::new(leaves.into_iter().collect()),
            empty: Vec::new(),
            known: HashMap::new(),
            known_bytes: 0,
            opinion: None,
        }
    }

    /// Queues `sources`. Unless they may be skipped, empty files stop all work, and [`Self::skipped`] lists them.
    /// A pipe cannot be looked into ahead.
    pub fn extend(&mut self, sources: Vec<(u32, ReadSource)>, control: &Control) -> Result<()> {
        for (_, source) in sources.iter().filter(|_| !self.options.skip_bad) {
            if let ReadSource::File(path) | ReadSource::Mates(path, _) = source
                && path.is_plain_file()
            {
                control.check()?;
                let mut records = Records::open(path)?;
                if !read_first(&mut records, &mut Record::default())? {
                    self.empty.push(records.file().to_owned());
                }
            }
        }
        if self.options.skip_bad || self.empty.is_empty() {
            self.sources.extend(sources);
        }
        Ok(())
    }

    pub fn clashes(&self) -> &Clashes {
        &self.names.clashes
    }

    /// The empty files that were passed over.
    pub fn skipped(&self) -> &[String] {
        &self.empty
    }

    fn read(&mut self, record: &mut Record) -> Result<Option<String>> {
        let mut found = self.open.as_mut().map_or(Ok(false), |records| records.read(record))?;
        while !found {
            if let (Some(ended), Some(mut mates)) = (self.open.take(), self.mates.take()) {
                add_mate(None, ended.file(), &mut mates)?;
            }
            let Some((sample, source)) = self.sources.pop_front() else { return Ok(None) };
            self.sample = sample;
            let (path, mates) = match source {
                ReadSource::File(path) => (path, None),
                ReadSource::Mates(path, mates) => (path, Some(mates)),
                ReadSource::Memory { name, description, letters } => {
                    *record = Record::from_text(&name, &letters)?;
                    record.require_dna("")?;
                    return Ok(Some(self.named(&name, &format!("{name}{description}"))));
                }
            };
            let records = self.open.insert(Records::open(&path)?);
            found = read_first(records, record)?;
            if found {
                self.mates = mates.as_ref().map(Records::open).transpose()?;
            } else {
                self.empty.push(records.file().to_owned());
                if !self.options.skip_bad {
                    self.sources.clear();
                }
            }
        }
        let file = self.open.as_ref().map_or("", Records::file);
        record.require_dna(file)?;
        record.required_name(file)?;
        if let Some(mates) = &mut self.mates {
            add_mate(Some(record), file, mates)?;
        }
        Ok(Some(self.named(record.name(), &record.header)))
    }

    fn named(&mut self, name: &str, header: &str) -> String {
        let header = header.trim_ascii();
        let mut name = if self.options.whole_headers {
            header.replace(|symbol: char| symbol.is_ascii_whitespace(), " ")
        } else {
            name.to_owned()
        };
        let size = without_size(header).map(|(_, size)| size);
        self.sized[usize::from(size.is_none())] += 1;
        if self.options.sizes {
            self.size = size.unwrap_or(1);
            name = without_size(&name).map_or(name, |(name, _)| name);
        }
        self.names.add(&name, if self.options.whole_headers { "" } else { header });
        name
    }

    /// Places and names the next reads. The batch is empty once the sources are. The work must stay the same.
    pub fn place_batch(&mut self, Work { placer, options, namer }: Work, control: &Control) -> Result<Batch> {
        let simd = control.simd();
        placer.map_or(Ok(()), |placer| placer.prepare(options, simd, control))?;
        let overhead = READ_BYTES
            + placer.filter(|_| options.keep_distances).map_or(0, |placer| 8 * placer.leaves.len());
        let (mut record, mut names, mut reads, mut bytes) = (Record::default(), Vec::new(), Vec::new(), 0);
        let (mut samples, mut sizes) = (Vec::new(), Vec::new());
        while names.len() < BATCH_READS && bytes < BATCH_BYTES {
            let Some(name) = self.read(&mut record)? else { break };
            bytes += name.len() + record.letters.len() + overhead;
            names.push(name);
            samples.push(self.sample);
            sizes.extend(self.options.sizes.then_some(self.size));
            reads.push(record.letters.clone());
        }
        reads.par_iter_mut().for_each(|read| *read = canonical(read));
        if self.known_bytes > MEMORY_BYTES {
            self.known.clear();
            self.known_bytes = 0;
        }
        let mut seen = HashSet::new();
        let mut fresh: Vec<&Vec<u8>> =
            reads.iter().filter(|read| !self.known.contains_key(*read) && seen.insert(*read)).collect();
        // Similar reads then follow each other, and find their words in the cache.
        fresh.sort_unstable();
        let workers =
            || (placer.map(|placer| placer.worker(options, simd)), namer.map(|namer| namer.worker(control)));
        let placed = fresh.par_iter().with_min_len(4).map_init(workers, |(placer, namer), read| {
            control.check()?;
            let found = placer
                .as_mut()
                .map_or(Ok(Placement::none(Unplaced::NoMatch)), |placer| placer.place(read, control))?;
            Ok(Placement {
                naming: namer.as_mut().map(|namer| namer.name(read)).unwrap_or_default(),
                ..found
            })
        });
        let mut placed = placed.collect::<Result<Vec<_>>>()?;
        if let Some((placer, namer)) = placer.zip(namer) {
            if self.opinion.is_none() && placed.iter().any(|each| Opinion::is_wanted(placer, each)) {
                self.opinion = Some(Opinion::new(placer, namer, control)?);
            }
            if let Some(opinion) = &self.opinion {
                let far = placed.par_iter_mut().filter(|each| Opinion::is_wanted(placer, each));
                far.for_each(|each| each.naming = opinion.naming(placer, namer, each));
            }
        }
        for (placement, read) in placed.into_iter().zip(fresh) {
            self.known_bytes += read.len() + overhead;
            self.known.insert(read.clone(), Arc::new(placement));
        }
        Ok(Batch {
            names,
            samples,
            sizes,
            placements: reads.iter().map(|read| Arc::clone(&self.known[read])).collect(),
        })
    }
}
