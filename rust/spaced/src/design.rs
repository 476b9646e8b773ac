//! Choosing match positions: a seeded hill climb on overlap complexity (Ilie and Ilie 2007).
//!
//! Two things rank above overlap. Patterns are mirror-symmetric wherever the parities allow it. And their
//! match positions fall evenly on the three codon positions: otherwise one reading frame is found most often,
//! the frame that leaves the fast third positions to the don't-cares, and distances between genes come out high.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// What the climb gives for seed 0, kept so that published distances survive any change to the climb.
const STORED: &[(usize, &[usize])] = &[
    (112, &[0, 1, 14, 42, 50, 52, 59, 61, 69, 97, 110, 111]),
    (44, &[0, 1, 2, 6, 9, 20, 23, 34, 37, 41, 42, 43]),
];

const RESTARTS: usize = 12;
const STEPS: usize = 400;

/// Up to `count` different sets of match positions.
pub fn offsets(weight: usize, length: usize, count: usize, seed: u64) -> Vec<Vec<usize>> {
    let stored = STORED.iter().filter(|(other, offsets)| seed == 0 && *other == length && offsets.len() == weight);
    let mut chosen: Vec<Vec<usize>> = stored.map(|(_, offsets)| offsets.to_vec()).collect();
    while chosen.len() < count {
        let mut rng = Pcg64::seed_from_u64(seed.wrapping_add((chosen.len() as u64) << 32));
        let climbs = (0..RESTARTS).map(|_| climb(weight, length, &chosen, &mut rng));
        match climbs.min() {
            Some((_, best)) if !chosen.contains(&best) => chosen.push(best),
            _ => break,
        }
    }
    chosen
}

/// Whether it repeats a chosen pattern, the codon imbalance, and the overlap complexity.
type Cost = (bool, usize, u64);

fn climb(weight: usize, length: usize, others: &[Vec<usize>], rng: &mut Pcg64) -> (Cost, Vec<usize>) {
    let symmetric = weight.is_multiple_of(2) || !length.is_multiple_of(2);
    // Both ends are match positions. The first `free` slots are the other ones, or their left half.
    let (mut slots, free): (Vec<usize>, _) =
        if symmetric { ((1..length / 2).collect(), weight / 2 - 1) } else { ((1..length - 1).collect(), weight - 2) };
    let evaluate = |slots: &[usize]| {
        let mut offsets = [&[0, length - 1], &slots[..free]].concat();
        if symmetric {
            offsets.extend(slots[..free].iter().map(|offset| length - 1 - offset));
            offsets.extend((weight % 2 == 1).then_some(length / 2));
        }
        offsets.sort_unstable();
        (cost(&offsets, length, others), offsets)
    };
    let mut below = |limit: usize| rng.random_range(0..limit as u32) as usize;
    for index in 0..free {
        let other = index + below(slots.len() - index);
        slots.swap(index, other);
    }
    let mut best = evaluate(&slots);
    for _ in 0..if free == 0 || free == slots.len() { 0 } else { STEPS } {
        let (used, unused) = (below(free), free + below(slots.len() - free));
        slots.swap(used, unused);
        let next = evaluate(&slots);
        if next.0 <= best.0 {
            best = next;
        } else {
            slots.swap(used, unused);
        }
    }
    best
}

fn cost(offsets: &[usize], length: usize, others: &[Vec<usize>]) -> Cost {
    let phases = [0, 1, 2].map(|phase| offsets.iter().filter(|&offset| offset % 3 == phase).count());
    let overlap = others.iter().map(|other| overlap_complexity(offsets, other, length)).sum::<u64>();
    (
        others.iter().any(|other| other == offsets),
        phases.iter().map(|count| count * count).sum(),
        overlap + overlap_complexity(offsets, offsets, length),
    )
}

/// The sum over all shifts of 2 to the number of match positions that then coincide.
fn overlap_complexity(first: &[usize], second: &[usize], length: usize) -> u64 {
    let mut shared = vec![0_u8; 2 * length];
    first.iter().for_each(|a| second.iter().for_each(|b| shared[length + a - b] += 1));
    shared.iter().map(|&count| 1 << count).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_are_symmetric_balanced_and_overlap_little() {
        for (weight, length) in [(12, 112), (12, 44), (15, 115), (18, 118)] {
            for offsets in offsets(weight, length, 3, 0) {
                assert_eq!((offsets.len(), offsets[0]), (weight, 0));
                assert!(offsets.iter().all(|offset| offsets.contains(&(length - 1 - offset))));
                assert_eq!(cost(&offsets, length, &[]).1, weight * weight / 3);
                let shared = |shift| offsets.iter().filter(|&offset| offsets.contains(&(offset + shift))).count();
                assert!((1..length).all(|shift| shared(shift) <= weight / 2));
            }
        }
    }

    #[test]
    fn stops_when_no_other_pattern_exists() {
        assert_eq!(offsets(2, 5, 3, 0), [[0, 4]]);
    }
}
