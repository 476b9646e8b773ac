//! The markers that two samples share, and what their flanks say of the distance.
//!
//! Only shared markers count, as only matches count in a distance. So genes that one sample lacks have no effect.

use crate::Marker;
use crate::index::Records;

const SITES: f64 = 32.0;
/// Flanks with more mismatches than this may have met by chance.
const MOST: u32 = 10;
/// The four bases of each flank that are farthest from the key.
const OUTER: [u32; 2] = [0xff, 0xff << 24];

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Shared {
    pub markers: u32,
    pub mismatches: u32,
}

impl std::ops::AddAssign for Shared {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.markers += other.markers;
        self.mismatches += other.mismatches;
    }
}

impl Shared {
    /// An upper bound for the markers that two such samples share on average. `margin` is as for the rate.
    pub fn most_markers(&self, margin: f64) -> f64 {
        (f64::from(self.markers).sqrt() + margin).powi(2)
    }

    /// A lower bound for the share of sites that differ. There must be a marker.
    ///
    /// `margin` is for chance: it is taken off the square root of the mismatches, whose standard error is about a half.
    /// Bias needs none, since the markers' own count errs low: it gives about half the distance of real genomes, and
    /// three quarters or more of that of evenly mutated ones.
    pub fn least_rate(&self, margin: f64) -> f64 {
        let root = (f64::from(self.mismatches).sqrt() - margin).max(0.0);
        // One marker or two, as a ribosomal gene gives, do not make a pair close.
        let floor = match self.markers {
            1 => 0.05,
            2 => 0.03,
            _ => 0.0,
        };
        (root * root / (SITES * f64::from(self.markers))).max(floor)
    }

    /// An estimate that errs upwards, the more so the fewer markers it has. The smaller sample has `all` markers.
    pub fn likely_rate(&self, all: usize) -> f64 {
        let root = f64::from(self.mismatches).sqrt() + 1.0;
        let rate = (root * root + 4.0) / (SITES * f64::from(self.markers));
        // Strangers share a few conserved markers, whose flanks are conserved too. The markers that they lack tell.
        let lacking = 1.0 - (0..4).fold(f64::from(self.markers) / all as f64, |share, _| share.sqrt());
        if lacking > 2.0 * rate + 0.05 { lacking } else { rate }
    }
}

/// The mismatches that count, or `None` for unrelated flanks. An indel spoils one flank out to its end, and is no
/// substitution. So beside a flank without mismatches, one that differs at its end counts for nothing.
#[inline(always)]
pub(crate) fn mismatches(a: u64, b: u64) -> Option<u32> {
    let differ = ((a ^ b) | (a ^ b) >> 1) & 0x5555_5555_5555_5555;
    let sides = [differ as u32, (differ >> 32) as u32];
    let indel = (0..2).any(|side| sides[1 - side] == 0 && sides[side] & OUTER[side] != 0);
    let counted = if indel { 0 } else { sides[0].count_ones().min(5) + sides[1].count_ones().min(5) };
    (differ.count_ones() <= MOST).then_some(counted)
}

/// Of the copies of a repeat, the most alike counts.
#[inline(always)]
pub(crate) fn fewest(copies: &[Marker], other: &Marker) -> Option<u32> {
    copies.iter().filter_map(|each| mismatches(each.flanks, other.flanks)).min()
}

pub(crate) struct Counter {
    pub shared: Vec<Shared>,
    /// For each sample, the last key that it shared and the mismatches counted for that.
    last: Vec<(u32, u32)>,
}

impl Counter {
    pub fn new(samples: usize) -> Self {
        Self { shared: vec![Shared::default(); samples], last: vec![(u32::MAX, 0); samples] }
    }

    /// Takes markers of one key, and its bucket. A sample counts once, however many copies it has.
    pub fn add(&mut self, alike: &[Marker], bucket: &[u8]) -> Option<()> {
        let (key, mut records, samples) = (alike[0].key, Records(bucket), self.shared.len());
        while !records.0.is_empty() {
            let other = records.marker()?;
            if other.key > key {
                break;
            }
            let own = if other.key == key { alike } else { &[] };
            let Some(count) = fewest(own, &other) else {
                records.holders(samples, |_| ())?;
                continue;
            };
            records.holders(samples, |sample| {
                let (shared, last) = (&mut self.shared[sample], &mut self.last[sample]);
                if last.0 != key {
                    *last = (key, count);
                    shared.markers += 1;
                    shared.mismatches += count;
                } else if count < last.1 {
                    shared.mismatches -= last.1 - count;
                    last.1 = count;
                }
            })?;
        }
        Some(())
    }
}
