//! The parallel reader of plain matrices: it declines, or gives a sound matrix.

#![no_main]

use pyspam_matrix::read_plain;
use pyspam_runtime::Control;

const OPENINGS: [&[u8]; 3] =
    [b"3\na\nb 1\nc ", b"3\na 0 1 2\nb 1 0 3\nc 2 ", b"\ta\tb\tc\na\t0\t1\t2\nb\t1\t0\t"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, rest @ ..] = bytes else { return };
    let opening = OPENINGS.get(usize::from(*choice) % 4).copied().unwrap_or_default();
    let Some(plain) = read_plain(&[opening, rest].concat(), 100, &Control::default()) else { return };
    let size = plain.names.len();
    assert_eq!(plain.values.len(), size * size);
    for (cell, value) in plain.values.iter().enumerate() {
        assert!(value.is_nan() || (0.0..f64::INFINITY).contains(value));
        assert_eq!(value.to_bits(), plain.values[cell % size * size + cell / size].to_bits());
    }
});
