//! The names in a saved index: any bytes are refused, or name reads and survive a round trip.

#![no_main]

use pyspam_names::Namer;
use pyspam_runtime::Control;

const READS: &str = include_str!("../../tests/release/stored/index1/reads.fasta");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(namer) = Namer::stored(&mut &bytes[..], bytes.len() as u64) else { return };
    assert_eq!(namer.checksum().0, bytes.len() as u64);
    let mut worker = namer.worker(&Control::default());
    for line in READS.lines().skip(1).step_by(2) {
        let codes: Vec<u8> = line.bytes().map(pyspam_dna::base_code).collect();
        assert!(worker.name(&codes).path.iter().all(|&(taxon, _)| (taxon as usize) < namer.taxa().count()));
    }
});
