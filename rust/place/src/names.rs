//! Finding reads that share a name, in bounded memory.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// The most names that are remembered. This many fill a table of 2^21 slots, which takes 27 MB.
const REMEMBERED: usize = 1_800_000;
/// Past that limit, reads that follow each other are still all compared, in runs of this many.
const RECENT: usize = 100_000;

/// The first name of each kind.
#[derive(Debug, Default, Clone, PartialEq, Eq)]
pub struct Clashes {
    /// Two reads have it, and their headers differ after it.
    pub cut: Option<String>,
    /// Two reads have it, and their whole headers are the same.
    pub repeated: Option<String>,
    /// A read and a leaf have it.
    pub leaf: Option<String>,
}

/// From 64 bits of a name's hash to 32 of its header's. Halves keep an entry at twelve bytes.
type Seen = HashMap<[u32; 2], u32>;

pub struct Names {
    leaves: HashSet<String>,
    limit: usize,
    /// `sampled` has the names whose hash begins with this many zeros.
    zeros: u32,
    sampled: Seen,
    recent: Seen,
    pub clashes: Clashes,
}

fn hash(text: &str) -> [u32; 2] {
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(text);
    [(hash >> 32) as u32, hash as u32]
}

impl Names {
    pub fn new(leaves: HashSet<String>) -> Self {
        let (sampled, recent) = Default::default();
        Self { leaves, limit: REMEMBERED, zeros: 0, sampled, recent, clashes: Clashes::default() }
    }

    pub fn add(&mut self, name: &str, header: &str) {
        if self.clashes.leaf.is_none() && self.leaves.contains(name) {
            self.clashes.leaf = Some(name.to_owned());
        }
        if self.clashes.cut.is_some() || self.clashes.repeated.is_some() {
            return;
        }
        if self.sampled.len() >= self.limit {
            self.zeros += 1;
            // Emptying the table leaves no tombstones, which would make it grow.
            let kept: Vec<_> =
                self.sampled.drain().filter(|(key, _)| key[0].leading_zeros() >= self.zeros).collect();
            self.sampled.extend(kept);
        }
        if self.recent.len() >= RECENT {
            self.recent.clear();
        }
        let (key, whole) = (hash(name), hash(header)[0]);
        let seen = if key[0].leading_zeros() >= self.zeros { &mut self.sampled } else { &mut self.recent };
        match seen.insert(key, whole) {
            Some(earlier) if earlier == whole => self.clashes.repeated = Some(name.to_owned()),
            Some(_) => self.clashes.cut = Some(name.to_owned()),
            None => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filled() -> Names {
        let mut names = Names { limit: 1000, ..Names::new(HashSet::new()) };
        (0..250_000).for_each(|number| names.add(&format!("r{number}"), "1"));
        assert_eq!(names.clashes, Clashes::default());
        assert!(names.sampled.len() <= 1000 && names.recent.len() <= RECENT);
        names
    }

    #[test]
    fn past_the_limit_mates_and_neighbours_are_still_found() {
        let mut mates = filled();
        (0..10_000).for_each(|number| mates.add(&format!("r{number}"), "2"));
        assert!(mates.clashes.cut.is_some());
        let mut neighbours = filled();
        neighbours.add("r249990", "1");
        assert_eq!(neighbours.clashes.repeated.as_deref(), Some("r249990"));
    }
}
