//! The body of a saved index, behind its checksum: any bytes are refused, or place reads and survive a round trip.

#![no_main]

use std::sync::Arc;

use pyspam_place::{Mode, Options, Placer, ReadOptions, ReadSource, Reads, RowLimits, Work};
use pyspam_runtime::Control;

const READS: &str = include_str!("../../tests/release/stored/index1/reads.fasta");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(placer) = Placer::from_body(Arc::new(bytes.to_vec())) else { return };
    assert!(Placer::from_body(Arc::new(placer.pieces().concat())).is_some());
    let control = Control::default();
    for mode in [Mode::Likelihood, Mode::SpamX, Mode::LeastSquares] {
        let limits = RowLimits { max_rows: 7, accumulated_weight: 0.99, single: false, edpl: true };
        let options =
            Options { mode, x: 4.0, limits, unplaced_at_root: false, keep_distances: true, tabled: true };
        let mut reads = Reads::new(Vec::new(), ReadOptions::default());
        let source = |line: &str| ReadSource::Memory {
            name: "read".to_owned(),
            description: String::new(),
            letters: line.into(),
        };
        let sources: Vec<_> = READS.lines().skip(1).step_by(2).map(source).collect();
        reads
            .extend(sources.into_iter().map(|source| (0, source)).collect(), &control)
            .expect("nothing is read");
        reads
            .place_batch(Work { placer: Some(&placer), options, namer: None }, &control)
            .expect("the reads are sound")
            .jplace(&placer.tree);
    }
});
