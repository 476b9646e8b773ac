//! Finds the genome's peak among the counts of words.

use pyspam_dna::Dna;
use pyspam_runtime::{Control, Result};

use crate::counts::Counts;
use crate::scan;

/// Higher counts are taken as this one when looking for the peak.
const HIGHEST: usize = 1 << 20;
/// A peak of fewer words may be chance.
const FEWEST: f64 = 50.0;

/// A word that is seen this often is deep enough to be assembled, wherever the peak is.
const DEEP: u32 = 10;

/// The counts of some of the reads' words.
pub struct Survey {
    /// Rising.
    counts: Vec<u32>,
    sparseness: f64,
    pub peak: Option<Peak>,
}

impl Survey {
    pub fn of(reads: &Dna, control: &Control) -> Result<Self> {
        let mut words = Counts::with_capacity((reads.len() / 256).min(1 << 18));
        scan::survey(reads, control, |word| words.add(word))?;
        let mut counts: Vec<u32> = words.finish().iter().map(|(_, count)| count).collect();
        counts.sort_unstable();
        Ok(Self {
            peak: Peak::find(counts.iter().copied()),
            counts,
            sparseness: scan::sparseness(reads) as f64,
        })
    }

    fn from(&self, least: u32) -> &[u32] {
        &self.counts[self.counts.partition_point(|&count| count < least)..]
    }

    /// About how many different words of all the reads are seen at least so often.
    pub fn words(&self, least: u32) -> f64 {
        self.from(least).len() as f64 * self.sparseness
    }

    /// The count below which this share of the deep words' occurrences lie.
    pub fn deep_count(&self, share: f64) -> u32 {
        let (deep, mut sum) = (self.from(DEEP), 0.0);
        let limit = share * total(deep);
        let reaches = |count: &&u32| {
            sum += f64::from(**count);
            sum >= limit
        };
        deep.iter().find(reaches).copied().unwrap_or(DEEP)
    }

    /// Whether much of the reads lies in deep words.
    pub fn is_deep(&self) -> bool {
        self.from(DEEP).len() as f64 >= FEWEST && total(self.from(DEEP)) >= 0.4 * total(&self.counts)
    }

    /// Whether the peak is narrow, and its cut-off loses few words that are too frequent to be errors.
    pub fn is_even(&self) -> bool {
        self.peak.as_ref().is_some_and(|peak| {
            let believable = self.words(DEEP.max((peak.mean / 10.0) as u32));
            peak.variance <= peak.mean + peak.mean * peak.mean / 16.0
                && believable <= 1.02 * self.words(peak.cutoff)
        })
    }
}

fn total(counts: &[u32]) -> f64 {
    counts.iter().map(|&count| u64::from(count)).sum::<u64>() as f64
}

pub struct Peak {
    /// The count at the valley between the errors and the peak.
    pub cutoff: u32,
    /// Of the count of a single-copy word.
    pub mean: f64,
    pub variance: f64,
    /// The share of all occurrences that are free of errors.
    pub share: f64,
    /// The share of the single-copy words that reach the cutoff.
    pub complete: f64,
}

impl Peak {
    /// Roughly the chance at a site that one of its likelier errors is believed, and the true base is not.
    pub fn miscalled(&self, error: f64) -> f64 {
        let believed = self.cutoff.max(crate::clean::SHARED + 1) as usize;
        6.0 * poisson(self.mean * error / 3.0, believed..believed + 20).0 * (1.0 - self.complete)
    }

    pub fn find(counts: impl Iterator<Item = u32>) -> Option<Self> {
        let (mut words, mut total) = (vec![0u64; 4], 0);
        for count in counts {
            total += u64::from(count);
            let count = (count as usize).min(HIGHEST);
            if 2 * count >= words.len() {
                words.resize(2 * count + 1, 0);
            }
            words[count] += 1;
        }
        let mut below = vec![0];
        words.iter().for_each(|here| below.push(below[below.len() - 1] + here));
        // Smoothed over a width that grows with the count, as that of a peak does.
        let height = |c: usize| (below[c + c / 8 + 1] - below[c - c / 8]) as f64 / (2 * (c / 8) + 1) as f64;
        let top = words.len() / 2;
        let rise = (1..top).find(|&c| height(c + 1) >= height(c))?;
        let weight = |c: &usize| height(*c) * *c as f64;
        let mode = (rise + 1..=top).max_by(|a, b| weight(a).total_cmp(&weight(b)))?;
        let lowest = (1..mode).map(height).fold(f64::INFINITY, f64::min);
        let summit = height(mode).max(height(mode - 1));
        if lowest > 0.8 * summit {
            return None;
        }
        let cutoff = (1..mode).find(|&c| height(c) <= lowest + 0.002 * summit)?.max(2);

        // Up to about where words with two copies take over.
        let end =
            ((1.6 * mode as f64).max(mode as f64 + 3.0 * (mode as f64).sqrt()) as usize).min(words.len() - 1);
        let moment = |power| (cutoff..=end).map(|c| words[c] as f64 * c.pow(power) as f64).sum::<f64>();
        let (number, seen) = (moment(0), moment(1) / moment(0));
        if number < FEWEST {
            return None;
        }
        // The Poisson distribution that has the mean that was seen between those limits.
        let mut mean = seen;
        for _ in 0..30 {
            let (mass, sum) = poisson(mean, cutoff..end + 1);
            mean *= seen / (sum / mass);
        }
        let (lost, lost_sum) = poisson(mean, 0..cutoff);
        let low = (1..cutoff).map(|c| words[c] * c as u64).sum::<u64>() as f64;
        let wrong = (low - number / poisson(mean, cutoff..end + 1).0 * lost_sum).max(0.0);
        mean.is_finite().then(|| Self {
            cutoff: cutoff as u32,
            mean,
            variance: moment(2) / number - seen * seen,
            share: 1.0 - wrong / total as f64,
            complete: 1.0 - lost,
        })
    }
}

/// The probability of these counts, and their part of the mean.
fn poisson(mean: f64, counts: std::ops::Range<usize>) -> (f64, f64) {
    counts.map(|count| count as f64).fold((0.0, 0.0), |(mass, sum), count| {
        let chance = libm::exp(count * libm::log(mean) - mean - libm::lgamma(count + 1.0));
        (mass + chance, sum + chance * count)
    })
}
