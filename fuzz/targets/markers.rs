//! The index of a sketch: as it comes, and as one bucket behind a right checksum. It is refused, or names its samples.

#![no_main]

use pyspam_dna::checksum;
use pyspam_runtime::Control;
use pyspam_screen::{Marker, Stored};

const SAMPLES: usize = 9;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, rest @ ..] = bytes else { return };
    let bits = u32::from(choice % 4);
    let line = [0, rest.len() as u64 | u64::from(checksum(rest) ^ 1) << 32].map(u64::to_le_bytes);
    let bytes = if bits == 0 { [line.as_flattened(), rest].concat() } else { rest.to_vec() };
    let path = std::env::temp_dir().join(format!("markers{}", std::process::id()));
    std::fs::write(&path, &bytes).expect("the temporary folder takes a file");
    let stored = Stored { path, offset: 0, bytes: bytes.len() as u64, bits, samples: SAMPLES };
    let (numbers, mut entries) = (Vec::from_iter((0..SAMPLES as u32).map(Some)), Vec::new());
    let whole = stored.entries(&numbers, &mut entries, &Control::default());
    let mut markers: Vec<_> =
        entries.iter().map(|entry| Marker { key: entry.key, flanks: entry.flanks }).collect();
    markers.extend([0, 0x80_0000].map(|key| Marker { key, flanks: 0 }));
    markers.sort_unstable();
    markers.dedup();
    match stored.look_up(&markers) {
        Ok(shared) => assert_eq!(shared.len(), SAMPLES),
        Err(_) => assert!(whole.is_err()),
    }
    std::fs::remove_file(stored.path).expect("it was just written");
});
