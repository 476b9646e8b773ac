//! About one position in 256, chosen by its 16 bases alone and alike on both strands. Sketches depend on the rule.

use pyspam_seq::{Dna, reverse_bases};

pub const KEY_BITS: u32 = 24;
/// The low bit of each base.
const LOW: u64 = 0x5555_5555_5555_5555;
/// What the XOR of the codes of base `i` and base `15 - i` must be. It is the same on the other strand. Two of these
/// get rarer as the GC share leaves a half, and two get commoner.
const RULE: [u64; 4] = [1, 0, 2, 3];
/// A flank, the 16 bases and a flank.
const SPAN: usize = 48;
/// Fewer markers say too little about a sample.
const FEWEST: usize = 200;
/// A sample with a marker in fewer bases than this has an odd composition, and would swell the index.
const DENSEST: usize = 208;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Marker {
    /// Stands for the 16 bases, one to one.
    pub key: u32,
    /// The 16 bases before them, and the 16 after.
    pub flanks: u64,
}

/// Sorted and distinct. A sample that markers cannot speak for has none.
pub fn markers(dna: &Dna) -> Vec<Marker> {
    let mut found = Vec::with_capacity(dna.len() / DENSEST);
    for run in dna.runs().filter(|run| run.len() >= SPAN) {
        let end = run.end - SPAN + 1;
        for start in (run.start..end).step_by(32) {
            let bases = u128::from(dna.bits(start + 48)) << 64 | u128::from(dna.bits(start + 16));
            let at = |offset: usize| (bases >> (2 * offset)) as u64;
            let wrong = (0..4).fold(0, |wrong, i| wrong | (at(i) ^ at(15 - i) ^ (RULE[i] * LOW)));
            let mut chosen = !(wrong | wrong >> 1) & LOW & u64::MAX >> (64 - 2 * (end - start).min(32));
            while chosen != 0 {
                found.push(marker_at(dna, start + chosen.trailing_zeros() as usize / 2));
                chosen &= chosen - 1;
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    if found.len() < FEWEST || found.len() > dna.len() / DENSEST { Vec::new() } else { found }
}

fn marker_at(dna: &Dna, start: usize) -> Marker {
    let (core, flanks) =
        (dna.bits(start + 16) as u32, dna.bits(start) & 0xffff_ffff | dna.bits(start + 32) << 32);
    let (core, flanks) =
        (core, flanks).min(((!reverse_bases(core.into()) >> 32) as u32, !reverse_bases(flanks)));
    // The last four bases follow from the first four.
    let mask = (1 << KEY_BITS) - 1;
    let mixed = core.wrapping_mul(0x9e_3779) & mask;
    Marker { key: (mixed ^ mixed >> 12).wrapping_mul(0x85_ebcb) & mask, flanks }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_strands_have_the_markers_that_the_rule_names() {
        let mut state = 1_u64;
        let mut next = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 62) as u8
        };
        let codes: Vec<u8> = (0..100_003).map(|_| next()).collect();
        let other: Vec<u8> = codes.iter().rev().map(|code| code ^ 3).collect();
        let chosen = |window: &&[u8]| (0..4).all(|i| u64::from(window[16 + i] ^ window[31 - i]) == RULE[i]);
        let found = markers(&Dna::from_codes(&codes));
        assert_eq!(found.len(), codes.windows(SPAN).filter(chosen).count());
        assert_eq!(found, markers(&Dna::from_codes(&other)));
    }
}
