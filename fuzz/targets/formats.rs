//! The first byte chooses how the input opens, so that every parser and decoder is reached at once.

#![no_main]

use pyspam_input::{Record, Records};

/// Each opening, and whether an alignment follows it.
const OPENINGS: [(&[u8], bool); 11] = [
    (b"ID   a; SV 1;", false),
    (b"##gff-version 3\n##sequence-region ", false),
    (b"H\nS\t", false),
    (b"\x1f\x8b\x08\x04\0\0\0\0\0\xff", false),
    (b"2 4\n", true),
    (b"3 1", true),
    (b"# STOCKHOLM 1.0\n", false),
    (b"CLUSTAL\n", true),
    (b"#NEXUS begin data; dimensions nchar=4; format ", true),
    (b"#NEXUS begin data; dimensions nchar=4; format matchchar=.; matrix ", true),
    (b"#NEXUS begin data; dimensions nchar=4; format interleave matchchar=.; matrix ", true),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, rest @ ..] = bytes else { return };
    let (opening, aligned) = OPENINGS[usize::from(*choice) % OPENINGS.len()];
    let Ok(mut records) = Records::from_reader("input", std::io::Cursor::new([opening, rest].concat()))
    else {
        return;
    };
    let (mut record, mut columns) = (Record::default(), None);
    while records.read(&mut record) == Ok(true) {
        assert!(!aligned || *columns.get_or_insert(record.letters.len()) == record.letters.len());
    }
});
