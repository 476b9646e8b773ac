//! Reads, a batch at a time, so that memory does not grow with their number.

use std::collections::{HashMap, HashSet, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;

use pyspam_seq::{Control, Record, Records, Result, Simd};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::matches::canonical;
use crate::placement::Placement;
use crate::placer::{Options, Placer};

const BATCH_READS: usize = 1 << 13;
const BATCH_BYTES: usize = 8 << 20;
/// The results kept for identical reads later on are forgotten when they reach this size.
const MEMORY_BYTES: usize = 32 << 20;
/// About what a read takes besides its letters and distances.
const READ_BYTES: usize = 512;

pub enum ReadSource {
    File(PathBuf),
    Memory(String, Vec<u8>),
}

#[derive(Serialize, Deserialize)]
pub struct Batch {
    pub names: Vec<String>,
    pub placements: Vec<Arc<Placement>>,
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

#[derive(Default)]
pub struct Reads {
    sources: VecDeque<ReadSource>,
    open: Option<Records>,
    known: HashMap<Vec<u8>, Arc<Placement>>,
    known_bytes: usize,
}

impl Reads {
    pub fn extend(&mut self, sources: impl IntoIterator<Item = ReadSource>) {
        self.sources.extend(sources);
    }

    fn read(&mut self, record: &mut Record) -> Result<Option<String>> {
        loop {
            if let Some(records) = &mut self.open
                && records.read(record)?
            {
                record.require_dna(records.file())?;
                return record.required_name(records.file()).map(|name| Some(name.to_owned()));
            }
            self.open = None;
            match self.sources.pop_front() {
                None => return Ok(None),
                Some(ReadSource::File(path)) => self.open = Some(Records::open(&path)?),
                Some(ReadSource::Memory(name, letters)) => {
                    *record = Record::from_text(&name, &letters)?;
                    return record.require_dna("").map(|()| Some(name));
                }
            }
        }
    }

    /// Places the next reads. The batch is empty once the sources are. `options` must stay the same.
    pub fn place_batch(
        &mut self,
        placer: &Placer,
        options: Options,
        simd: Simd,
        control: &Control,
    ) -> Result<Batch> {
        placer.prepare(options, simd, control)?;
        let overhead = READ_BYTES + if options.keep_distances { 8 * placer.leaves.len() } else { 0 };
        let (mut record, mut names, mut reads, mut bytes) = (Record::default(), Vec::new(), Vec::new(), 0);
        while names.len() < BATCH_READS && bytes < BATCH_BYTES {
            let Some(name) = self.read(&mut record)? else { break };
            bytes += name.len() + record.letters.len() + overhead;
            names.push(name);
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
        let placed = fresh
            .par_iter()
            .map_init(|| placer.worker(options, simd), |worker, read| worker.place(read, control));
        for (placement, read) in placed.collect::<Result<Vec<_>>>()?.into_iter().zip(fresh) {
            self.known_bytes += read.len() + overhead;
            self.known.insert(read.clone(), Arc::new(placement));
        }
        Ok(Batch { names, placements: reads.iter().map(|read| Arc::clone(&self.known[read])).collect() })
    }
}
