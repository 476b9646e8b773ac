//! Patterns of match and don't-care positions.

use std::fmt;
use std::str::FromStr;

use pyspam_runtime::{Error, Result};

use crate::design;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pattern {
    /// The match positions, rising.
    offsets: Vec<usize>,
    length: usize,
}

impl Pattern {
    /// A spaced word must fit 64 bits.
    pub const MAX_WEIGHT: usize = 32;
    pub const MAX_LENGTH: usize = 1024;

    fn check(weight: usize, dont_care: usize) -> Result<()> {
        let fault = if !(2..=Self::MAX_WEIGHT).contains(&weight) {
            format!("the weight is {weight}; it must be from 2 to {}", Self::MAX_WEIGHT)
        } else if dont_care == 0 {
            "a pattern needs at least one don't-care position, since mismatches are counted there".to_owned()
        } else if dont_care > Self::MAX_LENGTH - weight {
            format!(
                "the pattern is too long; weight and don't-care positions may add up to {}",
                Self::MAX_LENGTH
            )
        } else {
            return Ok(());
        };
        Err(Error::Option(fault))
    }

    /// `count` different patterns that overlap little, with themselves or each other. Seed 0 gives the defaults.
    pub fn generate(weight: usize, dont_care: usize, count: usize, seed: u64) -> Result<Vec<Self>> {
        Self::check(weight, dont_care)?;
        let length = weight + dont_care;
        let sets = design::offsets(weight, length, count, seed);
        if sets.len() < count {
            return Err(Error::Option(format!(
                "found only {} patterns of weight {weight} and length {length}; ask for fewer, or longer ones",
                sets.len()
            )));
        }
        Ok(sets.into_iter().map(|offsets| Self { offsets, length }).collect())
    }

    pub fn offsets(&self) -> &[usize] {
        &self.offsets
    }

    pub fn dont_care_offsets(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.length).filter(|offset| !self.offsets.contains(offset))
    }

    pub fn weight(&self) -> usize {
        self.offsets.len()
    }

    pub fn length(&self) -> usize {
        self.length
    }

    pub fn dont_care(&self) -> usize {
        self.length - self.weight()
    }

    pub fn mirrored(&self) -> Self {
        Self {
            offsets: self.offsets.iter().rev().map(|offset| self.length - 1 - offset).collect(),
            length: self.length,
        }
    }

    /// A symmetric pattern finds a match on both strands or on neither, so one strand of each window will do.
    pub fn is_symmetric(&self) -> bool {
        self.offsets
            .iter()
            .zip(self.offsets.iter().rev())
            .all(|(left, right)| left + right == self.length - 1)
    }
}

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(other) = text.chars().find(|symbol| !matches!(symbol, '0' | '1')) {
            return Err(Error::Option(format!(
                "the pattern holds '{other}'; write 1 for a match position and 0 for a don't-care position"
            )));
        }
        let offsets: Vec<usize> = text.match_indices('1').map(|(offset, _)| offset).collect();
        Self::check(offsets.len(), text.len() - offsets.len())?;
        Ok(Self { offsets, length: text.len() })
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (0..self.length).try_for_each(|offset| write!(f, "{}", u8::from(self.offsets.contains(&offset))))
    }
}
