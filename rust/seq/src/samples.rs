//! Loading samples, in parallel.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::{Control, Dna, Error, Record, Records, Result};

#[derive(Debug, Clone)]
pub struct Sample {
    pub name: String,
    /// Where it came from, for messages.
    pub origin: String,
    pub dna: Dna,
}

#[derive(Debug, Clone)]
pub enum Source {
    /// One sample from all the records of these files.
    Files { name: String, paths: Vec<PathBuf> },
    /// A sample for each record of this file.
    Records(PathBuf),
    /// A sample for each different start of a record's name, up to the delimiter, in these files.
    Groups { paths: Vec<PathBuf>, delimiter: String },
    /// One sample from contigs in memory.
    Memory { name: String, contigs: Vec<Vec<u8>> },
}

/// Reads the sources in order. Of several faults the first is reported, whatever the number of threads.
pub fn load(sources: Vec<Source>, mask_lowercase: bool, control: &Control) -> Result<Vec<Sample>> {
    control.begin(sources.len() as u64);
    let loaded: Vec<Result<Vec<Sample>>> = sources
        .into_par_iter()
        .map_init(Record::default, |record, source| {
            let samples = Loader { record, mask_lowercase, control }.load(source)?;
            control.advance(1)?;
            Ok(samples)
        })
        .collect();
    let samples: Vec<Sample> =
        loaded.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    require_distinct_names(&samples)?;
    Ok(samples)
}

struct Loader<'a> {
    record: &'a mut Record,
    mask_lowercase: bool,
    control: &'a Control,
}

impl Loader<'_> {
    fn load(&mut self, source: Source) -> Result<Vec<Sample>> {
        let mut samples = match source {
            Source::Files { name, paths } => vec![self.files(name, &paths)?],
            Source::Records(path) => self.records(&path)?,
            Source::Groups { paths, delimiter } => self.groups(&paths, &delimiter)?,
            Source::Memory { name, contigs } => vec![self.memory(name, &contigs)?],
        };
        samples.iter_mut().for_each(|sample| sample.dna.shrink_to_fit());
        Ok(samples)
    }

    fn pack(&self, file: &str, dna: &mut Dna) -> Result<()> {
        self.record.require_dna(file)?;
        dna.push_contig(&self.record.letters, self.mask_lowercase);
        self.control.check()
    }

    fn files(&mut self, name: String, paths: &[PathBuf]) -> Result<Sample> {
        let (mut dna, mut files) = (Dna::default(), Vec::new());
        for path in paths {
            let mut records = Records::open(path)?;
            let mut letters = 0;
            while records.read(self.record)? {
                letters += self.record.letters.len();
                self.pack(records.file(), &mut dna)?;
            }
            if letters == 0 {
                return Err(Error::in_file(
                    records.file(),
                    "it has headers but no sequence; remove it from the inputs",
                ));
            }
            files.push(records.file().to_owned());
        }
        Ok(Sample { name, origin: files.join(" + "), dna })
    }

    fn records(&mut self, path: &Path) -> Result<Vec<Sample>> {
        let mut records = Records::open(path)?;
        let mut samples = Vec::new();
        while records.read(self.record)? {
            let (file, line) = (records.file(), self.record.line);
            self.record.required_name(file)?;
            if self.record.letters.is_empty() {
                return Err(self.record.error(file, "it has no sequence; remove the record"));
            }
            let mut dna = Dna::default();
            self.pack(file, &mut dna)?;
            samples.push(Sample {
                name: self.record.name().to_owned(),
                origin: format!("{file}, line {line}"),
                dna,
            });
        }
        Ok(samples)
    }

    fn groups(&mut self, paths: &[PathBuf], delimiter: &str) -> Result<Vec<Sample>> {
        let (mut samples, mut numbers) = (Vec::new(), HashMap::new());
        for path in paths {
            let mut records = Records::open(path)?;
            while records.read(self.record)? {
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
                    samples.push(Sample { name: name.to_owned(), origin, dna: Dna::default() });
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
        Ok(Sample { name, origin: "a sequence in memory".to_owned(), dna })
    }
}

fn require_distinct_names(samples: &[Sample]) -> Result<()> {
    let mut seen = HashMap::new();
    for sample in samples {
        if let Some(first) = seen.insert(&sample.name, &sample.origin) {
            return Err(Error::Input(format!(
                "two samples are named '{}' ({first} and {}); rename one, or name them in a list file",
                sample.name, sample.origin
            )));
        }
    }
    Ok(())
}
