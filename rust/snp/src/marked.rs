//! The samples of a comparison with their repeats and seeds.

use std::sync::Arc;

use pyspam_quality::Cohort;
use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

use crate::{Genome, Marks};

pub struct Marked {
    cohort: Arc<Cohort>,
    marks: Vec<Marks>,
}

impl Marked {
    pub fn new(cohort: Arc<Cohort>, control: &Control) -> Result<Self> {
        control.begin(cohort.samples.len() as u64);
        let marks = cohort.samples.par_iter().zip(&cohort.findings).map(|(sample, findings)| {
            control.advance(1)?;
            match findings.sequencing {
                // A skim's errors would pass for SNPs. Without seeds it aligns to nothing.
                Some(found) if found.cutoff == 0 => Ok(Marks::default()),
                _ => Marks::new(&sample.dna, &sample.origin, control),
            }
        });
        Ok(Self { marks: marks.collect::<Result<_>>()?, cohort })
    }

    pub fn genomes(&self) -> Vec<Genome<'_>> {
        self.cohort
            .samples
            .iter()
            .zip(&self.marks)
            .map(|(sample, marks)| Genome { dna: &sample.dna, marks })
            .collect()
    }
}
