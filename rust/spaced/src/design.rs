//! Choosing match positions: a seeded hill climb on overlap complexity (Ilie and Ilie 2007).
//!
//! Two things rank above overlap. Patterns are mirror-symmetric wherever the parities allow it. And half of
//! their match positions share a codon position, the others split evenly. In genes the third position changes
//! fastest: a pattern spread evenly over all three meets it in every frame, so it finds fewer and more
//! conserved windows, while one that leans further leaves so many third positions to the don't-cares that its
//! distances part from the original program's.
//!
//! Many patterns tie on overlap. Of those, the best lets fewest sites beyond an indel into a match.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// The defaults: the least [`Cost`] of all patterns of their shape. Published distances depend on them.
const STORED: &[(usize, &[usize])] = &[
    (112, &[0, 1, 3, 7, 12, 20, 91, 99, 104, 108, 110, 111]),
    (44, &[0, 1, 2, 5, 11, 18, 25, 32, 38, 41, 42, 43]),
];

const RESTARTS: usize = 12;
const STEPS: usize = 400;

/// Up to `count` different sets of match positions.
pub fn offsets(weight: usize, length: usize, count: usize, seed: u64) -> Vec<Vec<usize>> {
    let stored =
        STORED.iter().filter(|(other, offsets)| seed == 0 && *other == length && offsets.len() == weight);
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

/// Whether it repeats a chosen pattern, how far its codon positions are from 2:1:1, the overlap complexity,
/// and the leak.
type Cost = (bool, (usize, usize), u64, u64);

fn climb(weight: usize, length: usize, others: &[Vec<usize>], rng: &mut Pcg64) -> (Cost, Vec<usize>) {
    let symmetric = weight.is_multiple_of(2) || !length.is_multiple_of(2);
    // Both ends are match positions. The first `free` slots are the other ones, or their left half.
    let (mut slots, free): (Vec<usize>, _) = if symmetric {
        ((1..length / 2).collect(), weight / 2 - 1)
    } else {
        ((1..length - 1).collect(), weight - 2)
    };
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
        (
            phases.iter().map(|count| 2 * count).max().unwrap_or(0).abs_diff(offsets.len()),
            phases.iter().map(|count| count * count).sum(),
        ),
        overlap + overlap_complexity(offsets, offsets, length),
        leak(offsets, length),
    )
}

/// How many unrelated sites an indel brings into matches, on a fixed scale. A window whose first `x` sites lie
/// beyond the indel is found if the match positions among them agree by chance.
fn leak(offsets: &[usize], length: usize) -> u64 {
    (1..=length / 2)
        .map(|x| ((x as u64) << 40) >> (2 * offsets.partition_point(|&offset| offset < x)).min(63))
        .sum()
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
    fn patterns_are_symmetric_lean_on_a_codon_position_and_overlap_little() {
        for (weight, length) in [(12, 112), (12, 44), (16, 116), (20, 120)] {
            for offsets in offsets(weight, length, 3, 0) {
                assert_eq!((offsets.len(), offsets[0]), (weight, 0));
                assert!(offsets.iter().all(|offset| offsets.contains(&(length - 1 - offset))));
                let phases =
                    [0, 1, 2].map(|phase| offsets.iter().filter(|&offset| offset % 3 == phase).count());
                assert_eq!(phases.iter().max(), Some(&(weight / 2)));
                let shared =
                    |shift| offsets.iter().filter(|&offset| offsets.contains(&(offset + shift))).count();
                assert!((1..length).all(|shift| shared(shift) <= weight / 2));
            }
        }
    }

    #[test]
    fn no_climb_beats_a_stored_pattern() {
        for &(length, stored) in STORED {
            let climbed = |seed| climb(stored.len(), length, &[], &mut Pcg64::seed_from_u64(seed)).0;
            assert!((0..50).all(|seed| cost(stored, length, &[]) <= climbed(seed)));
        }
    }

    #[test]
    fn stops_when_no_other_pattern_exists() {
        assert_eq!(offsets(2, 5, 3, 0), [[0, 4]]);
    }
}
