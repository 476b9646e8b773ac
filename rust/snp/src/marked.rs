//! The samples of a comparison with their repeats and seeds, which are found when they are first needed.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use pyspam_quality::Cohort;
use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

use crate::{Genome, Marks};

pub struct Marked {
    pub cohort: Arc<Cohort>,
    marks: Vec<OnceLock<Marks>>,
    /// For each sample, if there is a mask.
    masked: Vec<Vec<Range<u32>>>,
}

/// A skim's errors would pass for SNPs, so it is aligned to nothing.
pub fn is_skim(cohort: &Cohort, sample: usize) -> bool {
    cohort.findings[sample].sequencing.is_some_and(|found| found.cutoff == 0)
}

impl Marked {
    pub fn new(cohort: Arc<Cohort>, masked: Vec<Vec<Range<u32>>>) -> Self {
        Self { marks: cohort.samples.iter().map(|_| OnceLock::new()).collect(), cohort, masked }
    }

    /// Those of these samples, in their order.
    pub fn genomes(
        &self,
        numbers: impl IntoParallelIterator<Item = usize>,
        control: &Control,
    ) -> Result<Vec<Genome<'_>>> {
        let genome = |number: usize| {
            let (sample, slot) = (&self.cohort.samples[number], &self.marks[number]);
            if slot.get().is_none() && !is_skim(&self.cohort, number) {
                let mut marks = Marks::new(&sample.dna, &sample.origin, control)?;
                marks.exclude(self.masked.get(number).cloned().unwrap_or_default());
                slot.get_or_init(|| marks);
            }
            Ok(Genome { dna: &sample.dna, marks: slot.get_or_init(Marks::default) })
        };
        numbers.into_par_iter().map(genome).collect()
    }

    pub fn masked(&self, sample: usize) -> &[Range<u32>] {
        self.masked.get(sample).map_or(&[], Vec::as_slice)
    }
}
