//! The blobs of sketches and parts, behind their checksums: any bytes are refused or survive a round trip.

#![no_main]

use pyspam_dna::{pack, unpack};
use pyspam_pairs::{Evidence, Pairs};
use pyspam_quality::{Described, Traits, verdicts};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(dna) = unpack(bytes) {
        assert!((0.0..=1.0).contains(&dna.gc_share()));
        assert_eq!(unpack(&pack(&dna)), Some(dna));
    }
    if let Some(traits) = std::str::from_utf8(bytes).ok().and_then(Traits::decode) {
        assert_eq!(Traits::decode(&traits.encode()).as_ref(), Some(&traits));
        verdicts(
            &[(); 3].map(|()| Described {
                bases: traits.bases,
                reads: false,
                mixed_sites: 0,
                traits: Some(traits.clone()),
            }),
            1,
        );
    }
    let [mut first, mut second] = [(); 2].map(|()| Evidence::zeros(Pairs::new(3, None), 1, 4));
    if first.add_encoded(bytes).is_some() {
        second.add_encoded(&first.encode()).expect("what we write, we read");
        assert_eq!(first, second);
    }
});
