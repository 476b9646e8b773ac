//! Counting SNPs.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyspam_seq::{Control, Dna, Error, Loaded, Result};
use pyspam_snp::{Dense, Genome, MAX_BASES, Marks, Settings, SnpEstimator};
use rayon::prelude::*;

use crate::evidence::{Estimator, Evidence, Layout, Stretches};
use crate::job::Job;
use crate::samples::Samples;

fn dense(rule: Option<(usize, u32)>) -> Option<Dense> {
    rule.map(|(count, width)| Dense { count: count.max(2), width })
}

fn mark(dna: &Dna, origin: &str, control: &Control) -> Result<Marks> {
    if dna.len() > MAX_BASES {
        return Err(Error::in_file(
            origin,
            "over 4 Gb, which is too large to count SNPs in; use -m calibrated",
        ));
    }
    Marks::new(dna, control)
}

struct All(Arc<Loaded>, Vec<Marks>);

impl All {
    fn genome(&self, number: usize) -> Genome<'_> {
        Genome { dna: &self.0.samples[number].dna, marks: &self.1[number] }
    }
}

/// Samples with their repeats and seeds.
#[pyclass(frozen, module = "pyspam._core")]
pub struct Marked(Arc<All>);

#[pymethods]
impl Marked {
    #[new]
    fn new(py: Python<'_>, job: &Job, samples: &Samples) -> PyResult<Self> {
        let loaded = Arc::clone(&samples.0);
        job.run(py, move |control| {
            control.begin(loaded.samples.len() as u64);
            let marks = loaded.samples.par_iter().map(|each| {
                control.advance(1).and_then(|()| match each.sequencing {
                    // A skim's errors would pass for SNPs. Without seeds it aligns to nothing.
                    Some(found) if found.cutoff == 0 => Ok(Marks::default()),
                    _ => mark(&each.dna, &each.origin, control),
                })
            });
            let marks = marks.collect::<Result<_>>()?;
            Ok(Self(Arc::new(All(loaded, marks))))
        })
    }

    fn gather(
        &self,
        py: Python<'_>,
        job: &Job,
        rule: Option<(usize, u32)>,
        layout: Layout,
        stretches: Option<&Stretches>,
    ) -> PyResult<Evidence> {
        let settings =
            Settings { dense: dense(rule), shard: (layout.shard.0 as usize, layout.shard.1 as usize) };
        let (all, stretches, simd) =
            (Arc::clone(&self.0), stretches.map(|each| Arc::clone(&each.0)), job.join_simd);
        job.run(py, move |control| {
            let genomes: Vec<_> = (0..all.1.len()).map(|number| all.genome(number)).collect();
            let evidence = pyspam_snp::gather(
                &genomes,
                layout.pairs(genomes.len()),
                stretches.as_deref(),
                settings,
                simd,
                control,
            )?;
            Ok(Evidence(Arc::new(evidence)))
        })
    }

    /// The variable sites of these samples, a row each.
    fn alignment(
        &self,
        py: Python<'_>,
        job: &Job,
        order: Vec<usize>,
        rule: Option<(usize, u32)>,
    ) -> PyResult<Vec<Vec<u8>>> {
        let all = Arc::clone(&self.0);
        job.run(py, move |control| {
            let genomes: Vec<_> = order.iter().map(|&number| all.genome(number)).collect();
            pyspam_snp::alignment(&genomes, dense(rule), control)
        })
    }

    /// The positions at which a sample differs from these runs of bases, end to end, and the samples' letters at each.
    fn against(
        &self,
        py: Python<'_>,
        job: &Job,
        runs: Vec<PyBackedBytes>,
        rule: Option<(usize, u32)>,
    ) -> PyResult<(Vec<u32>, Vec<Vec<u8>>)> {
        let all = Arc::clone(&self.0);
        job.run(py, move |control| {
            let (dna, genomes) = (
                Dna::from_contigs(&runs),
                (0..all.1.len()).map(|number| all.genome(number)).collect::<Vec<_>>(),
            );
            let marks = mark(&dna, "the reference", control)?;
            control.begin(genomes.len() as u64);
            let found = pyspam_snp::against(
                Genome { dna: &dna, marks: &marks },
                &genomes,
                &[],
                dense(rule),
                control,
            )?;
            let column = |column: usize| found.rows.iter().map(|row| row[column]).collect();
            let columns = (0..found.positions.len()).map(column).collect();
            Ok((found.positions, columns))
        })
    }
}

#[pyfunction]
pub fn snp_estimator(lengths: Vec<u64>) -> Estimator {
    Estimator(Arc::new(SnpEstimator { lengths }))
}
