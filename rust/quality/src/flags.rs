//! What is wrong with each sample of a cohort.

use rayon::prelude::*;

use crate::relatives::{Relatives, TWICE};
use crate::{Kind, Traits};

/// A sample that is this many times smaller than the median has failed.
const FAILED: u64 = 10;
/// Good consensus genomes of viruses have up to 15% of N, and poor ones 26% or more.
const AMBIGUOUS: f64 = 0.2;
/// With less of the genome in the contigs of its reads, a sample's counts are noticeably low.
pub const COMPLETE: f64 = 0.99;
/// No genome of this size or more has most of its words just twice.
const LARGE: u64 = 500_000;
const MOSTLY: f32 = 0.6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flag {
    Failed,
    Partial,
    Mixed,
    Shallow,
    Foreign,
}

impl Flag {
    pub fn name(self) -> &'static str {
        match self {
            Self::Failed => "failed",
            Self::Partial => "partial",
            Self::Mixed => "mixed",
            Self::Shallow => "shallow",
            Self::Foreign => "foreign",
        }
    }
}

/// The sign that a sample is mixed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mixture {
    /// Its reads have two alleles at many sites.
    Sites,
    /// It holds most of a genome twice.
    Twice,
    /// It is far larger than its relatives, as with another species beside it. Its rate to those is still right.
    Larger,
    /// It has ambiguity codes for two bases. They hide SNPs, but hardly change a rate.
    Codes,
}

impl Mixture {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sites => "sites",
            Self::Twice => "twice",
            Self::Larger => "larger",
            Self::Codes => "codes",
        }
    }

    fn of(traits: &Traits, is_doubled: bool) -> Option<Self> {
        let twice = traits.signature.twice;
        if has_mixed_sites(traits) && traits.kind != Kind::Assembly {
            Some(Self::Sites)
        } else if is_doubled && twice >= TWICE || traits.size >= LARGE && twice >= MOSTLY {
            Some(Self::Twice)
        } else if is_doubled {
            Some(Self::Larger)
        } else {
            has_mixed_sites(traits).then_some(Self::Codes)
        }
    }
}

/// A sample of a sketch from before traits were stored has only these.
pub struct Described {
    pub bases: u64,
    pub reads: bool,
    pub mixed_sites: u64,
    pub traits: Option<Traits>,
}

#[derive(Debug, Default, Clone, PartialEq)]
pub struct Verdict {
    pub flags: Vec<Flag>,
    /// The size of a whole, single genome of its kind, if its own size is what raised a flag.
    pub usual: Option<u64>,
    pub mixture: Option<Mixture>,
    /// No other sample has about its size and content, so its size may be an accident.
    pub lone: bool,
    /// It is a tenth or more smaller than its closest relatives, so its counts of SNPs may be low.
    pub short: bool,
    /// No other sample has any of its sampled words.
    pub unrelated: bool,
}

/// Pure bacteria have up to about three in their repeats, and viruses have none.
fn has_mixed_sites(traits: &Traits) -> bool {
    // Some assemblers leave a code wherever they are unsure.
    let by_chance =
        if traits.kind == Kind::Assembly { 2 + traits.size / 20_000 } else { (traits.size / 300_000).min(6) };
    traits.mixed_sites >= 4 + by_chance
}

fn ambiguous_share(traits: &Traits) -> f64 {
    if traits.kind == Kind::Assembly {
        traits.ambiguous as f64 / (traits.ambiguous + traits.bases).max(1) as f64
    } else {
        0.0
    }
}

/// The share of N that most samples have alike, as when one mask was laid over all; otherwise 0.
fn common_mask(traits: &[&Traits]) -> f64 {
    let mut shares: Vec<f64> = traits.iter().map(|each| ambiguous_share(each)).collect();
    shares.sort_by(f64::total_cmp);
    let middle = shares.get(shares.len() / 2).copied().unwrap_or(0.0);
    let alike = shares.iter().filter(|share| (*share - middle).abs() < 0.02).count();
    if alike >= 3 && 4 * alike >= 3 * shares.len() && middle < 0.5 { middle } else { 0.0 }
}

/// The first `queries` may well be genes or strangers, so they do not fail by their size and are not foreign.
pub fn verdicts(samples: &[Described], queries: usize) -> Vec<Verdict> {
    let bare = |each: &Described| Traits {
        kind: if each.reads { Kind::Skim } else { Kind::Assembly },
        bases: each.bases,
        size: each.bases,
        mixed_sites: each.mixed_sites,
        complete: 1.0,
        ..Traits::default()
    };
    let owned: Vec<Traits> =
        samples.iter().map(|each| each.traits.clone().unwrap_or_else(|| bare(each))).collect();
    let traits: Vec<&Traits> = owned.iter().collect();
    let mut sizes: Vec<u64> = traits[queries..]
        .iter()
        .filter(|each| each.kind != Kind::Skim && each.size > 0)
        .map(|each| each.size)
        .collect();
    sizes.sort_unstable();
    let usual = sizes.get(sizes.len() / 2).copied().unwrap_or(0);
    // Of two samples, the smaller may be a gene.
    let least = if sizes.len() > 2 { usual / FAILED } else { (usual / FAILED).min(200) };

    let relatives = Relatives::new(&traits);
    let settled = relatives.settled();
    let doubled = relatives.doubled(&settled);
    let mixtures: Vec<_> =
        traits.iter().zip(&doubled).map(|(each, one)| Mixture::of(each, one.is_some())).collect();
    let mixed: Vec<bool> = mixtures.iter().map(Option::is_some).collect();
    let partial = relatives.partial(&mixed.iter().map(|mixed| !mixed).collect::<Vec<_>>(), &settled);
    let (foreign, mask) = (relatives.foreign(usual), common_mask(&traits));

    let verdict = |(sample, own): (usize, &&Traits)| {
        let is_small = sample >= queries && own.kind != Kind::Skim && own.size < least;
        let failed = own.bases == 0 || is_small;
        // The contigs of mixed reads lack the sites at which the strains differ.
        let lacks_much = partial[sample].is_some() && !(mixed[sample] && own.kind == Kind::Reads)
            || 1.0 - ambiguous_share(own) < (1.0 - AMBIGUOUS) * (1.0 - mask);
        let found = [
            (Flag::Failed, failed),
            (Flag::Partial, lacks_much && !failed),
            (Flag::Mixed, mixed[sample]),
            (Flag::Shallow, samples[sample].traits.is_some() && own.complete < COMPLETE),
            (Flag::Foreign, sample >= queries && foreign[sample] && !failed && !mixed[sample]),
        ];
        Verdict {
            flags: found.into_iter().filter_map(|(flag, raised)| raised.then_some(flag)).collect(),
            unrelated: !relatives.has_any(sample) && !own.signature.is_empty(),
            lone: !settled[sample] && !own.signature.is_empty(),
            short: own.kind != Kind::Skim && relatives.is_short(sample),
            mixture: mixtures[sample],
            usual: is_small
                .then_some(usual)
                .or(doubled[sample])
                .or(partial[sample].filter(|_| !mixed[sample])),
        }
    };
    traits.par_iter().enumerate().map(verdict).collect()
}
