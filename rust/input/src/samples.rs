//! Loading samples, in parallel.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pyspam_dna::Dna;
use pyspam_runtime::{Control, Error, Result};
use rayon::prelude::*;

use crate::lengths::Lengths;
use crate::{Location, LowQualityBases, Nature, Record, Records, Sketched};

/// A file with more is most likely reads that were meant to be one sample.
const MAX_RECORD_SAMPLES: usize = 1_000_000;

#[derive(Debug, Clone)]
pub struct Sample {
    pub name: String,
    /// Where it came from, for messages.
    pub origin: String,
    pub dna: Dna,
    pub nature: Nature,
    /// If qualities are wanted, and only until its reads have been reduced.
    pub low_quality: LowQualityBases,
}

impl Sample {
    fn new(name: String, origin: String, dna: Dna, nature: Nature) -> Self {
        Self { name, origin, dna, nature, low_quality: LowQualityBases::default() }
    }
}

/// Is given each sample that may be reads as soon as it is read, so that only what it leaves is held. It returns
/// what it has found out, if the sample was reads.
pub type Reduce<'a, F> = &'a (dyn Fn(&mut Sample, &Control) -> Result<Option<F>> + Sync);

#[derive(Debug, Clone, Copy)]
pub struct Size {
    pub bases: usize,
    pub runs: usize,
}

#[derive(Debug, Default, Clone, Copy)]
pub struct Reading {
    pub mask_lowercase: bool,
    /// A record's sample is named by its whole header, and not by the first word.
    pub whole_headers: bool,
    pub qualities: bool,
}

pub struct Loaded<F> {
    /// Their DNA is dropped once all of it together is past the limit.
    pub samples: Vec<Sample>,
    /// Of each, dropped or not.
    pub sizes: Vec<Size>,
    /// What [`Reduce`] returned for each.
    pub findings: Vec<Option<F>>,
    /// How many samples each source gave.
    pub counts: Vec<usize>,
    pub whole: bool,
    /// The files that hold no sequence, which gave no samples.
    pub empty_files: Vec<String>,
    /// The most that one thread's buffers held.
    pub buffer_bytes: usize,
}

impl<F: Clone> Loaded<F> {
    /// Copies of some samples, each given by its set and its number there.
    pub fn picked(sets: &[&Self], chosen: &[(usize, usize)]) -> Self {
        Self {
            samples: chosen.iter().map(|&(set, at)| sets[set].samples[at].clone()).collect(),
            sizes: chosen.iter().map(|&(set, at)| sets[set].sizes[at]).collect(),
            findings: chosen.iter().map(|&(set, at)| sets[set].findings[at].clone()).collect(),
            counts: vec![1; chosen.len()],
            whole: sets.iter().all(|set| set.whole),
            empty_files: Vec::new(),
            buffer_bytes: 0,
        }
    }
}

#[derive(Debug, Clone)]
pub enum Source {
    /// One sample from all the records of these files.
    Files { name: String, paths: Vec<Location> },
    /// A sample for each record of this file.
    Records(Location),
    /// A sample for each different start of a record's name, up to the delimiter, in these files.
    Groups { paths: Vec<Location>, delimiter: String },
    /// One sample from contigs in memory.
    Memory { name: String, contigs: Vec<Vec<u8>> },
    /// One sample of a sketch. Without a nature, its runs tell that.
    Sketched { name: String, stored: Sketched, nature: Option<Nature> },
}

/// Reads the sources in order. Of several faults the first is reported, whatever the number of threads.
/// Past `limit` bytes of DNA the rest is only measured, so that the caller can say what the job needs.
pub fn load<F: Send>(
    sources: Vec<Source>,
    reading: Reading,
    reduce: Reduce<F>,
    limit: usize,
    control: &Control,
) -> Result<Loaded<F>> {
    control.begin(sources.len() as u64);
    let (held, buffer_bytes) = (&AtomicUsize::new(0), &AtomicUsize::new(0));
    let loaded: Vec<Result<_>> = sources
        .into_par_iter()
        .map_init(Record::default, |record, source| {
            let mut loader = Loader {
                record,
                reading,
                reduce,
                limit,
                held,
                buffer_bytes,
                control,
                empty_files: Vec::new(),
            };
            let samples = loader.load(source)?;
            control.advance(1)?;
            Ok((samples, loader.empty_files))
        })
        .collect();
    let (loaded, empty_files): (Vec<_>, Vec<_>) = loaded.into_iter().collect::<Result<_>>()?;
    let counts = loaded.iter().map(Vec::len).collect();
    let (samples, sizes, findings) =
        loaded.into_iter().flatten().map(|each| (each.sample, each.size, each.finding)).collect();
    Ok(Loaded {
        samples,
        sizes,
        findings,
        counts,
        whole: held.load(Relaxed) <= limit,
        empty_files: empty_files.concat(),
        buffer_bytes: buffer_bytes.load(Relaxed),
    })
}

struct Measured<F> {
    sample: Sample,
    size: Size,
    finding: Option<F>,
}

struct Loader<'a, F> {
    record: &'a mut Record,
    reading: Reading,
    reduce: Reduce<'a, F>,
    empty_files: Vec<String>,
    limit: usize,
    held: &'a AtomicUsize,
    buffer_bytes: &'a AtomicUsize,
    control: &'a Control,
}

impl<F> Loader<'_, F> {
    fn load(&mut self, source: Source) -> Result<Vec<Measured<F>>> {
        let samples = match source {
            Source::Records(path) => return self.records(&path),
            Source::Files { name, paths } => self.files(name, &paths)?.into_iter().collect(),
            Source::Groups { paths, delimiter } => self.groups(&paths, &delimiter)?,
            Source::Memory { name, contigs } => vec![self.memory(name, &contigs)?],
            Source::Sketched { name, stored, nature } => {
                self.buffer_bytes.fetch_max(stored.bytes as usize, Relaxed);
                let dna = stored.read()?;
                let nature = nature.unwrap_or_else(|| {
                    let mut lengths = Lengths::default();
                    dna.runs().for_each(|run| lengths.add(run.len(), false));
                    lengths.nature()
                });
                vec![Sample::new(name, stored.path.display().to_string(), dna, nature)]
            }
        };
        let reduced = |mut sample: Sample| {
            let mut finding = None;
            if sample.nature != Nature::Assembly {
                self.buffer_bytes.fetch_max(sample.dna.bytes(), Relaxed);
                finding = (self.reduce)(&mut sample, &self.control.inner())?;
            }
            Ok(Measured { finding, ..self.keep(sample) })
        };
        samples.into_iter().map(reduced).collect()
    }

    fn keep(&self, mut sample: Sample) -> Measured<F> {
        let (size, bytes) =
            (Size { bases: sample.dna.len(), runs: sample.dna.runs().count() }, sample.dna.bytes());
        if self.held.fetch_add(bytes, Relaxed) + bytes > self.limit {
            sample.dna = Dna::default();
        }
        sample.dna.shrink_to_fit();
        sample.low_quality = LowQualityBases::default();
        Measured { sample, size, finding: None }
    }

    fn read(&mut self, records: &mut Records) -> Result<bool> {
        let more = match records.read(self.record) {
            Err(Error::Empty(file)) => {
                self.empty_files.push(file);
                false
            }
            other => other?,
        };
        let bytes = records.buffer_bytes() + self.record.letters.len();
        if bytes > self.buffer_bytes.load(Relaxed) {
            self.buffer_bytes.fetch_max(bytes, Relaxed);
        }
        Ok(more)
    }

    fn pack(&self, file: &str, dna: &mut Dna) -> Result<()> {
        if !dna.push_contig(&self.record.letters, self.reading.mask_lowercase, self.control.simd()) {
            self.record.require_dna(file)?;
        }
        self.control.check()
    }

    fn files(&mut self, name: String, paths: &[Location]) -> Result<Option<Sample>> {
        let (mut dna, mut files, mut lengths) = (Dna::default(), Vec::new(), Lengths::default());
        let mut low_quality = LowQualityBases::default();
        for path in paths {
            let (mut records, before) = (Records::open(path)?, lengths.letters);
            while self.read(&mut records)? {
                lengths.add(self.record.letters.len(), !self.record.qualities.is_empty());
                let start = dna.len();
                self.pack(records.file(), &mut dna)?;
                if self.reading.qualities {
                    low_quality.add(start..dna.len(), &self.record.letters, &self.record.qualities);
                }
            }
            if lengths.letters > before {
                files.push(records.file().to_owned());
            }
        }
        Ok((!files.is_empty())
            .then(|| Sample { low_quality, ..Sample::new(name, files.join(" + "), dna, lengths.nature()) }))
    }

    fn records(&mut self, path: &Location) -> Result<Vec<Measured<F>>> {
        let mut records = Records::open(path)?;
        let (mut samples, mut blank) = (Vec::new(), None);
        while self.read(&mut records)? {
            let (file, line) = (records.file(), self.record.line);
            self.record.required_name(file)?;
            if samples.len() == MAX_RECORD_SAMPLES {
                let cause =
                    "over 1,000,000 records, each of which would be a sample; give --per-file for one sample";
                return Err(Error::in_file(file, cause));
            }
            if self.record.letters.is_empty() {
                blank.get_or_insert_with(|| self.record.error(file, "it has no sequence; remove the record"));
                continue;
            }
            let mut dna = Dna::default();
            self.pack(file, &mut dna)?;
            let name = match self.reading.whole_headers {
                true => self.record.header.replace('\t', " "),
                false => self.record.name().to_owned(),
            };
            samples.push(self.keep(Sample::new(name, format!("{file}, line {line}"), dna, Nature::Assembly)));
        }
        blank.filter(|_| !samples.is_empty()).map_or(Ok(samples), Err)
    }

    fn groups(&mut self, paths: &[Location], delimiter: &str) -> Result<Vec<Sample>> {
        let (mut samples, mut numbers) = (Vec::new(), HashMap::new());
        for path in paths {
            let mut records = Records::open(path)?;
            while self.read(&mut records)? {
                let name = self.record.name().split(delimiter).next().unwrap_or("");
                if name.is_empty() {
                    let cause = format!(
                        "no name before the delimiter '{delimiter}'; write the reference's name there"
                    );
                    return Err(self.record.error(records.file(), cause));
                }
                let number = *numbers.entry(name.to_owned()).or_insert(samples.len());
                if number == samples.len() {
                    let origin = format!("{}, line {}", records.file(), self.record.line);
                    samples.push(Sample::new(name.to_owned(), origin, Dna::default(), Nature::Assembly));
                }
                self.pack(records.file(), &mut samples[number].dna)?;
            }
        }
        Ok(samples)
    }

    fn memory(&mut self, name: String, contigs: &[Vec<u8>]) -> Result<Sample> {
        if contigs.iter().all(Vec::is_empty) {
            return Err(Error::Input(format!("sequence '{name}' is empty; leave it out")));
        }
        let mut dna = Dna::default();
        for contig in contigs {
            *self.record = Record::from_text(&name, contig)?;
            self.pack("", &mut dna)?;
        }
        let mut lengths = Lengths::default();
        contigs.iter().for_each(|contig| lengths.add(contig.len(), false));
        Ok(Sample::new(name, "a sequence in memory".to_owned(), dna, lengths.nature()))
    }
}
