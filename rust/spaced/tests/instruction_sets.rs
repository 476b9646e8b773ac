//! The whole join finds the same on every instruction set.

use pyspam_dna::Dna;
use pyspam_pairs::{Pairs, Shard};
use pyspam_runtime::{Control, Simd};
use pyspam_spaced::{Pattern, Settings, join};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// More genomes than a cohort holds, from near copies to distant ones. Every other one is on the other strand.
fn genomes() -> Vec<Dna> {
    let mut rng = Pcg64::seed_from_u64(1);
    let ancestor: Vec<usize> = (0..2000).map(|_| rng.random_range(0..4)).collect();
    let genome = |number: u32| {
        let (rate, reverse) = (f64::from(number.pow(3)) / 200_000.0, number % 2 == 1);
        let letters = if reverse { b"TGCA" } else { b"ACGT" };
        let mut mutate =
            |&code: &usize| letters[if rng.random_bool(rate) { rng.random_range(0..4) } else { code }];
        let mut text: Vec<u8> = ancestor.iter().map(&mut mutate).collect();
        if reverse {
            text.reverse();
        }
        Dna::from_contigs([text])
    };
    (0..34).map(genome).collect()
}

#[test]
fn every_set_gives_the_same_evidence() {
    let genomes = genomes();
    let genomes: Vec<&Dna> = genomes.iter().collect();
    // Each width of window, and sampling sparse enough for the sieve.
    for (dont_care, scaled) in [(100, 1), (100, 32), (200, 4), (300, 32)] {
        let side = format!("1101001{}101", "0".repeat(dont_care / 2 - 4));
        let pattern: Pattern = side.chars().chain(side.chars().rev()).collect::<String>().parse().unwrap();
        let settings = Settings {
            pattern,
            threshold: 0,
            max_repeats: 256,
            calibrated: false,
            scaled,
            shard: Shard::WHOLE,
            pass_bytes: 1 << 24,
        };
        let evidence = |simd| {
            let pairs = Pairs::new(genomes.len(), None);
            join(pyspam_spaced::Genomes::Held(&genomes), pairs, None, &settings, simd, &Control::new(simd))
                .unwrap()
                .evidence
                .values
        };
        let found: Vec<_> = Simd::available().into_iter().map(evidence).collect();
        assert!(found[0].iter().any(|&count| count > 0));
        assert!(
            found.iter().all(|each| *each == found[0]),
            "{dont_care} don't-care positions, one word in {scaled}"
        );
    }
}
