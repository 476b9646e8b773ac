//! SNPs through a reference.

use std::ops::Range;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyspam_pairs::Pairs;
use pyspam_variants::{Call, Caller, Sites, intersection, without};

use crate::evidence::Evidence;
use crate::job::Job;
use crate::samples::Samples;
use crate::snp::{DenseRule, dense};

pub fn positions(reference: &pyspam_variants::Reference, offsets: &[(usize, usize)]) -> Vec<Range<u32>> {
    pyspam_snp::merged(
        offsets.iter().map(|&(start, end)| reference.position(start)..reference.position(end)).collect(),
    )
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Reference(pub Arc<pyspam_variants::Reference>);

#[pymethods]
impl Reference {
    #[new]
    fn new(py: Python<'_>, names: Vec<String>, letters: Vec<Vec<u8>>) -> Self {
        py.detach(|| Self(Arc::new(pyspam_variants::Reference::new(names.into_iter().zip(letters)))))
    }

    #[staticmethod]
    fn of_sample(samples: &Samples, number: usize) -> Self {
        Self(Arc::new(pyspam_variants::Reference::of_sample(&samples.0.samples[number])))
    }

    /// The name and the length of each.
    #[getter]
    fn contigs(&self) -> Vec<(&str, usize)> {
        let ends = self.0.contigs.iter().skip(1).map(|contig| contig.1).chain([self.0.letters.len()]);
        self.0.contigs.iter().zip(ends).map(|((name, start), end)| (name.as_str(), end - start)).collect()
    }

    /// For a position of its DNA: the contig's number, the place there from 1, and the letter.
    fn locate(&self, position: u32) -> (usize, usize, char) {
        let (contig, place) = self.0.locate(position);
        (contig, place, self.0.letter(position).into())
    }
}

#[pyclass(module = "pyspam._core")]
pub struct Calls {
    reference: Arc<pyspam_variants::Reference>,
    calls: Arc<Vec<Call>>,
}

#[pymethods]
impl Calls {
    #[new]
    fn new(reference: &Reference) -> Self {
        Self { reference: Arc::clone(&reference.0), calls: Arc::default() }
    }

    /// From the rows of an alignment, which are equally long.
    #[staticmethod]
    fn of_rows(py: Python<'_>, rows: Vec<PyBackedBytes>) -> Self {
        py.detach(|| {
            let rows: Vec<&[u8]> = rows.iter().map(|row| &row[..]).collect();
            let reference = Arc::new(pyspam_variants::Reference::of_rows(&rows));
            Self {
                calls: Arc::new(rows.iter().map(|row| Call::of_row(&reference.dna, row)).collect()),
                reference,
            }
        })
    }

    #[getter]
    fn reference(&self) -> Reference {
        Reference(Arc::clone(&self.reference))
    }

    fn add(&mut self, py: Python<'_>, job: &Job, samples: &Samples, rule: Option<DenseRule>) -> PyResult<()> {
        let (reference, cohort) = (Arc::clone(&self.reference), Arc::clone(&samples.0));
        let calls = job.run(py, move |control| {
            let all: Vec<usize> = (0..cohort.samples.len()).collect();
            Caller::new(&reference.dna, "the reference", control)?.calls(
                &cohort,
                &all,
                dense(rule),
                |_| &[],
                control,
            )
        })?;
        Arc::make_mut(&mut self.calls).extend(calls);
        Ok(())
    }

    fn reorder(&mut self, order: Vec<usize>) {
        let calls = Arc::make_mut(&mut self.calls);
        *calls = order.into_iter().map(|at| std::mem::take(&mut calls[at])).collect();
    }

    fn mask(&mut self, sample: usize, offsets: Vec<(usize, usize)>) {
        let call = &mut Arc::make_mut(&mut self.calls)[sample];
        call.keep(without(&call.known, &positions(&self.reference, &offsets)));
    }

    /// Forgets the positions that fewer samples have.
    fn keep_core(&mut self, py: Python<'_>, least: u32) {
        py.detach(|| {
            let core = Sites::new(&self.calls, self.reference.dna.len()).core(&self.reference.dna, least);
            Arc::make_mut(&mut self.calls)
                .iter_mut()
                .for_each(|call| call.keep(intersection(&call.known, &core)));
        });
    }

    /// Each sample's known positions.
    fn known(&self) -> Vec<u64> {
        self.calls.iter().map(Call::bases).collect()
    }

    /// The positions at which the samples differ, among themselves or also `from_reference`, and how many others have each base.
    fn variable(&self, py: Python<'_>, from_reference: bool) -> (Vec<u32>, [u64; 4]) {
        let (dna, mut found) = (&self.reference.dna, (Vec::new(), [0; 4]));
        py.detach(|| {
            for (position, column) in Sites::new(&self.calls, dna.len()).columns(dna) {
                let Some(base) = column.0.iter().position(|count| *count > 0) else { continue };
                if column.alleles() > 1
                    || from_reference && ![b'N', b"ACGT"[base]].contains(&self.reference.letter(position))
                {
                    found.0.push(position);
                } else {
                    found.1[base] += 1;
                }
            }
        });
        found
    }

    /// For each of these samples, its letters at rising positions.
    fn letters(&self, py: Python<'_>, samples: Vec<usize>, positions: Vec<u32>) -> Vec<Vec<u8>> {
        py.detach(|| {
            samples
                .iter()
                .map(|&at| self.calls[at].letters(&self.reference.dna, positions.iter().copied()).collect())
                .collect()
        })
    }

    fn row(&self, py: Python<'_>, sample: usize) -> Vec<u8> {
        py.detach(|| self.calls[sample].row(&self.reference))
    }

    fn between(&self, first: usize, second: usize) -> Vec<u32> {
        self.calls[first].differences(&self.calls[second])
    }

    fn counts(&self, py: Python<'_>, job: &Job) -> PyResult<Counts> {
        let (reference, calls) = (Arc::clone(&self.reference), Arc::clone(&self.calls));
        job.run(py, move |control| {
            let counts = pyspam_variants::Counts::new(
                &Sites::new(&calls, reference.dna.len()),
                &reference.dna,
                control,
            )?;
            Ok(Counts(counts, calls.len()))
        })
    }
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Counts(pyspam_variants::Counts, usize);

#[pymethods]
impl Counts {
    fn evidence(&self, py: Python<'_>, first_row: usize, end_row: usize) -> Evidence {
        py.detach(|| Evidence(Arc::new(self.0.evidence(Pairs::new(self.1, None).band(first_row..end_row)))))
    }
}
