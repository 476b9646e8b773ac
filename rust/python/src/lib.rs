//! The `pyspam._core` extension. It converts values, releases the GIL, maps errors and relays progress.

mod anchor;
mod chain;
mod chosen;
mod cluster;
mod community;
mod evidence;
mod job;
mod location;
mod matrix;
mod memory;
mod names;
mod place;
mod quality;
mod records;
mod samples;
mod screen;
mod simulate;
mod sniff;
mod snp;
mod spaced;
mod subsample;
mod table;
mod tree;
mod variants;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::{
        anchor::{anchor_estimator, gather_anchors},
        chain::{chain_estimator, chain_sampling, chains_paf, gather_chains},
        chosen::Chosen,
        cluster::Clustering,
        community::Census,
        evidence::{Estimator, Evidence, Stretches},
        job::{Job, instruction_sets},
        matrix::{Square, join_neighbours, plain_matrix},
        memory::{exit_when_exhausted, set_temporaries, spare_address_space},
        names::Namer,
        place::{Batch, Graft, Placer, Reads},
        quality::{Rule, Traits, verdicts},
        records::{Example, Examples, Glimpse, Size},
        samples::{Samples, clean_letters, load, read_bytes, read_records},
        screen::{Found, Indexer, Screen, pick},
        simulate::Process,
        sniff::{first_records, is_empty, sequence_format},
        snp::{Marked, snp_estimator},
        spaced::{gather_spaced, histogram, pack, patterns, spaced_estimator},
        subsample::{Metric, align_first},
        table::{Table, Writer, format_number},
        tree::{Backbone, Tree, newick_label},
        variants::{Calls, Counts, Reference},
    };

    #[pymodule_export]
    const COMPLETE: f64 = pyspam_quality::COMPLETE;

    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
