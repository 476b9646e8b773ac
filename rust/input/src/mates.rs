//! Two reads of one fragment.

use crate::{Location, Record, Records};

/// So many pairs at the start of two files tell whether their mates overlap.
const PROBED: usize = 1000;
const LONGEST: usize = 1000;
/// Mates that overlap by this many bases, with a tenth of them different at most, become one sequence.
const MIN_OVERLAP: usize = 20;

fn complement(letter: u8) -> u8 {
    match letter.to_ascii_uppercase() {
        b'A' => b'T',
        b'C' => b'G',
        b'G' => b'C',
        b'T' | b'U' => b'A',
        _ => b'N',
    }
}

/// The name that two mates share: all of it, or all but a final `/1` and `/2` or the like.
pub fn shared_name<'a>(first: &'a str, second: &str) -> Option<&'a str> {
    if first == second {
        return Some(first);
    }
    let stem = first.strip_suffix('1').filter(|stem| Some(*stem) == second.strip_suffix('2'))?;
    stem.strip_suffix('R')
        .unwrap_or(stem)
        .strip_suffix(['/', '.', '_', '-', ':'])
        .filter(|name| !name.is_empty())
}

pub fn other_strand(letters: &[u8]) -> impl Iterator<Item = u8> {
    letters.iter().rev().map(|&letter| complement(letter))
}

/// If the two overlap, `first` becomes the whole fragment. Each base then counts once, and the better one is taken.
pub fn merge_mates(first: &mut Record, second: &Record) -> bool {
    let (behind, length) = (other_strand(&second.letters).collect::<Vec<u8>>(), first.letters.len());
    let fits = |overlap: &usize| {
        let mut allowed = overlap / 10;
        first.letters[length - overlap..].chunks(32).zip(behind.chunks(32)).all(|(own, other)| {
            let differing = own.iter().zip(other).fold(0, |count, (a, b)| count + u8::from(a & !0x20 != *b));
            allowed.checked_sub(differing.into()).map(|left| allowed = left).is_some()
        })
    };
    let Some(overlap) = (MIN_OVERLAP..=length.min(behind.len()).min(LONGEST)).rev().find(fits) else {
        return false;
    };
    let mut qualities = second.qualities.iter().rev();
    for (place, &letter) in (length - overlap..length).zip(&behind) {
        let quality = qualities.next();
        if quality > first.qualities.get(place) {
            first.letters[place] = letter;
            first.qualities.get_mut(place).into_iter().zip(quality).for_each(|(own, better)| *own = *better);
        }
    }
    first.letters.extend(&behind[overlap..]);
    first.qualities.extend(qualities);
    if first.qualities.len() != first.letters.len() {
        first.qualities.clear();
    }
    true
}

/// Merges the pairs of two files for as long as that pays.
#[derive(Default)]
pub(crate) struct Merger {
    pairs: usize,
    merged: usize,
}

impl Merger {
    pub fn merge(&mut self, first: &mut Record, second: &Record) -> bool {
        if self.pairs > PROBED && 20 * self.merged < self.pairs {
            return false;
        }
        let merged = shared_name(first.name(), second.name()).is_some() && merge_mates(first, second);
        (self.pairs, self.merged) = (self.pairs + 1, self.merged + usize::from(merged));
        merged
    }
}

/// Whether these files hold the two mates of each fragment, and a twentieth of those overlap.
pub(crate) fn often_overlap(first: &Location, second: &Location) -> bool {
    let probe = || {
        let (mut files, mut records) =
            ([Records::open(first).ok()?, Records::open(second).ok()?], [(); 2].map(|()| Record::default()));
        let ([own, mate], mut pairs, mut merged) = (&mut records, 0, 0);
        while pairs < PROBED && files[0].read(own).ok()? && files[1].read(mate).ok()? {
            shared_name(own.name(), mate.name()).filter(|_| own.letters.len() <= LONGEST)?;
            (pairs, merged) = (pairs + 1, merged + usize::from(merge_mates(own, mate)));
        }
        Some(pairs >= 10 && 20 * merged >= pairs)
    };
    first.can_be_read_twice() && second.can_be_read_twice() && probe().unwrap_or(false)
}
