//! Keeping only the bases that sampled windows cover.

use std::ops::Range;

use pyspam_dna::Dna;
use pyspam_runtime::{Simd, dispatch};

use super::chunk::{Chunk, Span};
use super::plan::Plan;
use super::scan::Scanner;
use crate::Settings;

/// A genome that has just the sampled windows of `dna`, and so gives the same evidence.
pub fn thin(dna: &Dna, settings: &Settings, simd: Simd) -> Dna {
    let (plan, length) = (Plan::new(1, 1, settings), settings.pattern.length());
    let (size, mut scanner) = (1 << plan.position_bits, Scanner::new(&settings.pattern));
    let (mut thinned, mut open): (_, Range<usize>) = (Dna::default(), 0..0);
    for origin in (0..dna.len()).step_by(size) {
        let mut chunk = Chunk::new(0, origin);
        chunk.spans.extend(Span::cover(dna, origin..origin + size, length, 1));
        let mut starts = Vec::new();
        for pass in plan.passes() {
            dispatch!(simd, kernel => scanner.scan(kernel, dna, &mut chunk, &plan, &pass));
            let entries = (0..=pass.palindromes()).flat_map(|bucket| chunk.bucket(bucket));
            starts.extend(entries.map(|entry| origin + entry.place as usize / 2 % size));
        }
        starts.sort_unstable();
        // Windows that overlap lie in one run.
        for start in starts {
            if start >= open.end {
                thinned.push_run(dna, std::mem::replace(&mut open, start..start));
            }
            open.end = start + length;
        }
    }
    thinned.push_run(dna, open);
    thinned.shrink_to_fit();
    thinned
}
