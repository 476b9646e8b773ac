//! Loading samples, in parallel and within a limit on memory.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use pyspam_dna::{Dna, Loci};
use pyspam_runtime::{Control, Error, Result, release_freed_memory};
use rayon::prelude::*;

use crate::lengths::Lengths;
use crate::mates::{Merger, often_overlap};
use crate::{Loaded, Location, LowQualityBases, Nature, Reading, Record, Records, Sample, Size, Source};

/// A file with more is most likely reads that were meant to be one sample.
const MAX_RECORD_SAMPLES: usize = 1_000_000;

/// Is given each sample as soon as it is read, and may reduce it, so that only what it leaves is held.
pub type Examine<'a, F> = &'a (dyn Fn(&mut Sample, &Control) -> Result<F> + Sync);

/// Reads the sources in order. Of several faults the first is reported, whatever the number of threads.
///
/// Past `kept` bytes of DNA the rest is only measured, so that the caller can say what the job needs. Reads are reduced
/// within what the DNA leaves of `room`: each thread has its share, and what does not fit that is read again alone.
pub fn load<F: Send + Default>(
    sources: Vec<Source>,
    reading: Reading,
    examine: Examine<F>,
    kept: usize,
    room: usize,
    control: &Control,
) -> Result<Loaded<F>> {
    control.begin(sources.len() as u64);
    let (totals, threads) = (&Totals::default(), rayon::current_num_threads().min(sources.len()));
    let load_one = |record: &mut Record, source: &Source, sharers: usize| {
        let mut loader = Loader {
            record,
            reading,
            examine,
            kept,
            room,
            sharers,
            totals,
            control,
            empty_files: Vec::new(),
        };
        let samples = loader.load(source)?;
        control.advance(1).map(|()| (samples, loader.empty_files))
    };
    let share = |record: &mut Record, source: &Source| {
        load_one(record, source, if source.can_be_read_twice() { threads } else { 1 })
    };
    let first: Vec<Result<_>> = sources.par_iter().map_init(Record::default, share).collect();
    let again = |(found, source)| match found {
        Err(Error::Memory { .. }) => load_one(&mut Record::default(), source, 1),
        other => other,
    };
    let (loaded, empty_files): (Vec<_>, Vec<_>) =
        first.into_iter().zip(&sources).map(again).collect::<Result<_>>()?;
    let counts = loaded.iter().map(Vec::len).collect();
    let (samples, sizes, findings) =
        loaded.into_iter().flatten().map(|each| (each.sample, each.size, each.finding)).collect();
    Ok(Loaded {
        samples,
        sizes,
        findings,
        counts,
        whole: totals.held.load(Relaxed) <= kept && !totals.gave_up.load(Relaxed),
        empty_files: empty_files.concat(),
        buffer_bytes: totals.buffer_bytes.load(Relaxed),
        reads_bytes: totals.reads_bytes.load(Relaxed),
    })
}

#[derive(Default)]
struct Totals {
    held: AtomicUsize,
    buffer_bytes: AtomicUsize,
    reads_bytes: AtomicUsize,
    gave_up: AtomicBool,
}

struct Measured<F> {
    sample: Sample,
    size: Size,
    finding: F,
}

/// A sample whose records are still coming.
#[derive(Default)]
struct Growing {
    dna: Dna,
    loci: Option<Loci>,
    lengths: Lengths,
    low_quality: LowQualityBases,
}

impl Growing {
    fn add(&mut self, record: &Record, file: &str, reading: Reading, control: &Control) -> Result<()> {
        let (start, mut length) = (self.dna.len(), record.letters.len());
        if !self.dna.push_contig(&record.letters, reading.mask_lowercase, control.simd()) {
            record.require_dna(file)?;
            length = self.lengths.count_others(&record.letters);
        }
        self.lengths.add(length, !record.qualities.is_empty());
        if reading.loci && (start == 0 || self.loci.is_some()) {
            let loci = self.loci.get_or_insert_default();
            loci.push(record.name(), &record.letters, reading.mask_lowercase);
            self.loci.take_if(|loci| loci.contigs().len() > MAX_RECORD_SAMPLES);
        }
        if reading.qualities {
            self.low_quality.add(start..self.dna.len(), &record.letters, &record.qualities);
        }
        control.check()
    }

    fn bytes(&self) -> usize {
        self.dna.bytes() + self.lengths.bytes() + self.low_quality.bytes()
    }

    /// Its lengths tell its nature, unless that is given.
    fn sample(self, name: String, origin: String, nature: Option<Nature>) -> Sample {
        let (guess, composition) = self.lengths.finish();
        Sample {
            name,
            whole_name: None,
            origin,
            dna: self.dna,
            loci: self.loci,
            nature: nature.unwrap_or(guess),
            composition,
            low_quality: self.low_quality,
        }
    }
}

struct Loader<'a, F> {
    record: &'a mut Record,
    reading: Reading,
    examine: Examine<'a, F>,
    empty_files: Vec<String>,
    kept: usize,
    room: usize,
    /// The threads among which the room is shared.
    sharers: usize,
    totals: &'a Totals,
    control: &'a Control,
}

impl<F: Default> Loader<'_, F> {
    fn load(&mut self, source: &Source) -> Result<Vec<Measured<F>>> {
        let samples = match source {
            Source::Records(path) => return self.records(path),
            Source::Files { name, paths } => self.files(name, paths)?.into_iter().collect(),
            Source::Groups { paths, delimiter } => self.groups(paths, delimiter)?,
            Source::Memory { name, contigs } => vec![self.memory(name, contigs)?],
            Source::Sketched { name, stored, nature } => {
                self.totals.buffer_bytes.fetch_max(stored.bytes as usize, Relaxed);
                let mut sample = Growing { dna: stored.read()?, ..Growing::default() };
                sample.dna.runs().for_each(|run| sample.lengths.add(run.len(), false));
                vec![sample.sample(name.clone(), stored.path.display().to_string(), *nature)]
            }
        };
        samples.into_iter().map(|sample| self.keep(sample)).collect()
    }

    fn allowance(&self) -> usize {
        self.room.saturating_sub(self.totals.held.load(Relaxed).min(self.kept)) / self.sharers
    }

    fn keep(&self, mut sample: Sample) -> Result<Measured<F>> {
        let control = self.control.within(self.allowance());
        let bases = sample.dna.len();
        let examined = (self.examine)(&mut sample, &control);
        if sample.dna.len() != bases {
            sample.loci = None;
        }
        sample.low_quality = LowQualityBases::default();
        self.totals.reads_bytes.fetch_max(control.reserved(), Relaxed);
        let mut size = Size { bases: sample.dna.len(), runs: sample.dna.runs().count() };
        let finding = match examined {
            Err(Error::Memory { bases, .. }) if self.sharers == 1 => {
                self.totals.gave_up.store(true, Relaxed);
                (size, sample.dna) = (Size { bases, runs: (bases / 100).min(size.runs) }, Dna::default());
                Ok(F::default())
            }
            other => other,
        };
        let bytes = sample.dna.bytes();
        if finding.is_err() || self.totals.held.fetch_add(bytes, Relaxed) + bytes > self.kept {
            sample.dna = Dna::default();
        }
        sample.dna.shrink_to_fit();
        if control.reserved() > 0 {
            release_freed_memory();
        }
        Ok(Measured { sample, size, finding: finding? })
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
        if bytes > self.totals.buffer_bytes.load(Relaxed) {
            self.totals.buffer_bytes.fetch_max(bytes, Relaxed);
        }
        Ok(more)
    }

    fn files(&mut self, name: &str, mut paths: &[Location]) -> Result<Option<Sample>> {
        let (mut sample, mut files, mut second) = (Growing::default(), Vec::new(), Record::default());
        let (reading, control, allowance) = (self.reading, self.control, self.allowance());
        while let Some(path) = paths.split_off_first() {
            let has_mates =
                reading.merges_mates && paths.first().is_some_and(|next| often_overlap(path, next));
            let mut mates =
                has_mates.then(|| paths.split_off_first()).flatten().map(Records::open).transpose()?;
            let (mut records, mut merger) = (Records::open(path)?, Merger::default());
            while self.read(&mut records)? {
                if let Some(mates) = &mut mates
                    && mates.read(&mut second)?
                    && !merger.merge(self.record, &second)
                {
                    sample.add(&second, mates.file(), reading, control)?;
                }
                sample.add(self.record, records.file(), reading, control)?;
                if self.sharers > 1 && sample.lengths.qualities && sample.bytes() > allowance {
                    return Err(Error::Memory { needed: sample.bytes(), bases: 0 });
                }
            }
            if !self.empty_files.iter().any(|file| file == records.file()) {
                files.push(records.file().to_owned());
            }
            if let Some(mut mates) = mates {
                while self.read(&mut mates)? {
                    sample.add(self.record, mates.file(), reading, control)?;
                }
                files.push(mates.file().to_owned());
            }
        }
        Ok((!files.is_empty()).then(|| sample.sample(name.to_owned(), files.join(" + "), reading.nature)))
    }

    fn records(&mut self, path: &Location) -> Result<Vec<Measured<F>>> {
        let mut records = Records::open(path)?;
        let (mut samples, mut blank, mut whole_names) = (Vec::new(), None, Vec::new());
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
            let mut sample = Growing::default();
            sample.add(self.record, file, self.reading, self.control)?;
            if records.is_alignment()
                && !self.reading.whole_headers
                && self.record.name() != self.record.header
            {
                whole_names.push((samples.len(), self.record.header.replace('\t', " ")));
            }
            let name = match self.reading.whole_headers {
                true => self.record.header.replace('\t', " "),
                false => self.record.name().to_owned(),
            };
            samples.push(self.keep(sample.sample(
                name,
                format!("{file}, line {line}"),
                Some(Nature::Assembly),
            ))?);
        }
        if let Some((_, first)) = whole_names.first() {
            if samples.iter().map(|each| &each.sample.name).collect::<HashSet<_>>().len() < samples.len() {
                whole_names.into_iter().for_each(|(at, name)| samples[at].sample.name = name);
            } else {
                samples[whole_names[0].0].sample.whole_name = Some(first.clone());
            }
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
                    samples.push((Growing::default(), name.to_owned(), origin));
                }
                samples[number].0.add(self.record, records.file(), self.reading, self.control)?;
            }
        }
        Ok(samples
            .into_iter()
            .map(|(sample, name, origin)| sample.sample(name, origin, Some(Nature::Assembly)))
            .collect())
    }

    fn memory(&mut self, name: &str, contigs: &[Vec<u8>]) -> Result<Sample> {
        if contigs.iter().all(Vec::is_empty) {
            return Err(Error::Input(format!("sequence '{name}' is empty; leave it out")));
        }
        let mut sample = Growing::default();
        for (contig, number) in contigs.iter().zip(1..) {
            let mut record = Record::from_text(name, contig)?;
            if self.reading.loci && contigs.len() > 1 {
                record.header = format!("{}_{number}", record.name());
            }
            sample.add(&record, "", self.reading, self.control)?;
        }
        Ok(sample.sample(name.to_owned(), "a sequence in memory".to_owned(), self.reading.nature))
    }
}
