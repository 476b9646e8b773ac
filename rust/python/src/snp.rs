//! Counting SNPs.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyspam_dna::{Dna, Loci};
use pyspam_snp::{Dense, Genome, Marks, Settings, SnpEstimator};

use crate::evidence::{Estimator, Evidence, Layout, Stretches};
use crate::job::Job;
use crate::samples::Samples;

#[derive(FromPyObject)]
struct DenseRule {
    snps: usize,
    width: u32,
}

fn dense(rule: Option<DenseRule>) -> Option<Dense> {
    rule.map(|DenseRule { snps, width }| Dense { count: snps.max(2), width })
}

/// A genome whose contigs have names, for positions to refer to.
#[pyclass(frozen, module = "pyspam._core")]
pub struct Reference(Loci, Arc<Dna>);

#[pymethods]
impl Reference {
    #[new]
    fn new(py: Python<'_>, job: &Job, names: Vec<String>, letters: Vec<PyBackedBytes>) -> PyResult<Self> {
        job.run(py, move |_| {
            let mut loci = Loci::default();
            names.iter().zip(&letters).for_each(|(name, letters)| loci.push(name, letters, false));
            Ok(Self(loci, Arc::new(Dna::from_contigs(&letters))))
        })
    }

    /// The name and the length of each.
    #[getter]
    fn contigs(&self) -> Vec<(&str, usize)> {
        self.0.contigs().iter().map(|contig| (contig.name.as_str(), contig.length)).collect()
    }

    /// For a position of its DNA: the contig's name, the offset there, and the base.
    fn locate(&self, position: usize) -> (&str, usize, u8) {
        let locus = self.0.locate(position);
        (&self.0.contigs()[locus.contig].name, locus.offset, b"ACGT"[usize::from(self.1.code(position))])
    }
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Marked(Arc<pyspam_snp::Marked>);

#[pymethods]
impl Marked {
    #[new]
    fn new(py: Python<'_>, job: &Job, samples: &Samples) -> PyResult<Self> {
        let cohort = Arc::clone(&samples.0);
        job.run(py, move |control| Ok(Self(Arc::new(pyspam_snp::Marked::new(cohort, control)?))))
    }

    fn __len__(&self) -> usize {
        self.0.genomes().len()
    }

    fn gather(
        &self,
        py: Python<'_>,
        job: &Job,
        rule: Option<DenseRule>,
        layout: Layout,
        stretches: Option<&Stretches>,
    ) -> PyResult<Evidence> {
        let settings = Settings { dense: dense(rule), shard: layout.shard() };
        let (marked, stretches) = (Arc::clone(&self.0), stretches.map(|each| Arc::clone(&each.0)));
        job.run(py, move |control| {
            let genomes = marked.genomes();
            let (pairs, stretches) = (layout.pairs(genomes.len()), stretches.as_deref());
            let evidence = pyspam_snp::gather(&genomes, pairs, stretches, settings, control.simd(), control)?;
            Ok(Evidence(Arc::new(evidence)))
        })
    }

    /// The variable sites of these samples, a row each.
    fn alignment(
        &self,
        py: Python<'_>,
        job: &Job,
        order: Vec<usize>,
        rule: Option<DenseRule>,
    ) -> PyResult<Vec<Vec<u8>>> {
        let marked = Arc::clone(&self.0);
        job.run(py, move |control| {
            let all = marked.genomes();
            pyspam_snp::alignment(
                &order.iter().map(|&number| all[number]).collect::<Vec<_>>(),
                dense(rule),
                control,
            )
        })
    }

    /// The positions at which a sample differs from the reference, and the samples' letters at each.
    fn against(
        &self,
        py: Python<'_>,
        job: &Job,
        reference: &Reference,
        rule: Option<DenseRule>,
    ) -> PyResult<(Vec<u32>, Vec<Vec<u8>>)> {
        let (marked, reference) = (Arc::clone(&self.0), Arc::clone(&reference.1));
        job.run(py, move |control| {
            let (dna, genomes) = (&*reference, marked.genomes());
            let marks = &Marks::new(dna, "the reference", control)?;
            control.begin(genomes.len() as u64);
            let found = pyspam_snp::against(Genome { dna, marks }, &genomes, dense(rule), control)?;
            let column = |column: usize| found.rows.iter().map(|row| row[column]).collect();
            let columns = (0..found.positions.len()).map(column).collect();
            Ok((found.positions, columns))
        })
    }
}

#[pyfunction]
#[pyo3(signature = (lengths, dense = false))]
pub fn snp_estimator(lengths: Vec<u64>, dense: bool) -> Estimator {
    Estimator(Arc::new(SnpEstimator { lengths, dense }))
}
