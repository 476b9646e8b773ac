//! Any bytes are records or an error, and the records pack into DNA.

#![no_main]

use pyspam_dna::Dna;
use pyspam_input::{Record, Records};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut records) = Records::from_reader("input", std::io::Cursor::new(bytes.to_vec())) else { return };
    let (mut record, mut dna) = (Record::default(), Dna::default());
    while records.read(&mut record) == Ok(true) {
        let before = dna.len();
        let _ = (record.required_name("input"), record.require_dna("input"));
        dna.push_contig(&record.letters, bytes.len().is_multiple_of(2), pyspam_runtime::Simd::default());
        assert!(dna.len() - before <= record.letters.len());
    }
    assert_eq!(dna.runs().map(|run| run.len()).sum::<usize>(), dna.len());
});
