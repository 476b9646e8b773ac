//! Distances over chains of segments that face each other in two genomes, each base counted once.
//!
//! 1. [`text`] gives each genome a form that does not depend on its strands, and [`seeds`] its spaced words.
//! 2. [`chains`] extends the matches without gaps and chains them. [`pair`] does so first to see how far apart the two
//!    are, and then with the [`scores`] for that. It takes the chains best first, and leaves out the paralogues.
//! 3. [`grow`] follows each chain across its indels.
//! 4. [`tally`] counts the sites, and [`estimate`] adds the stretches that were too far gone to be found.

mod chains;
mod claims;
mod constants;
mod copies;
mod estimate;
mod grow;
mod paf;
mod pair;
mod scores;
mod seeds;
mod segment;
mod tally;
mod text;

use pyspam_input::Sample;
use pyspam_pairs::{Evidence, Pairs, Shard, Stretches};
use pyspam_runtime::{Control, Error, InstructionSet, Result, dispatch};
use rayon::prelude::*;

use self::constants::SEEDS;
use self::copies::Copies;
pub use self::estimate::ChainEstimator;
use self::pair::Chain;
use self::seeds::Seeds;
use self::segment::Texts;
pub use self::tally::WIDTH;
use self::text::Text;

/// Places must fit 32 bits.
const MAX_BASES: usize = u32::MAX as usize - 1024;

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// At most one word in so many is a seed.
    pub scaled: u32,
    /// Shards take the pairs of a row in turn.
    pub shard: Shard,
    /// The samples on each side of a tile, whose seeds are held together.
    pub side: usize,
}

/// Which of the kinds of seeds a genome calls for. A pair takes those of its larger.
fn class(bases: usize) -> usize {
    SEEDS.iter().position(|(weight, _)| 1 << (2 * weight) >= bases as u64).unwrap_or(SEEDS.len() - 1)
}

/// A genome of this size has a seed for every so many bases.
pub fn sampling(bases: usize, scaled: u32) -> u32 {
    SEEDS[class(bases)].1.max(scaled)
}

/// The chains of one pair. Side 0 of the texts is its column if they are `swapped`.
struct Aligned<'a> {
    texts: Texts<'a>,
    copies: &'a Copies,
    chains: &'a [Chain],
    swapped: bool,
}

/// Aligns the shard's pairs, and gives each with its row and column to `visit`.
fn each_pair<T: Send>(
    samples: &[Sample],
    (numbers, tile): (&[usize], Pairs),
    Settings { scaled, shard, .. }: Settings,
    control: &Control,
    visit: impl Fn([usize; 2], Aligned) -> T + Sync,
) -> Result<Vec<([usize; 2], T)>> {
    if let Some(large) =
        numbers.iter().map(|&number| &samples[number]).find(|each| each.dna.len() > MAX_BASES)
    {
        return Err(Error::in_file(
            &large.origin,
            "over 4 Gb, which is too large to chain; use -m calibrated",
        ));
    }
    let texts: Vec<Text> = numbers.par_iter().map(|&number| Text::new(&samples[number].dna)).collect();
    let own: Vec<[usize; 2]> =
        tile.iter().map(<[usize; 2]>::from).filter(|&[a, b]| shard.has(numbers[a] + numbers[b])).collect();
    control.begin(own.len() as u64);
    let mut found = Vec::with_capacity(own.len());
    for (kind, (weight, sparsity)) in SEEDS.into_iter().enumerate() {
        let is_of_kind = |&[a, b]: &[usize; 2]| class(texts[a].bases().max(texts[b].bases())) == kind;
        let (pairs, sparsity): (Vec<_>, _) =
            (own.iter().copied().filter(is_of_kind).collect(), sparsity.max(scaled));
        let mut wanted = vec![false; texts.len()];
        pairs.iter().flatten().for_each(|&each| wanted[each] = true);
        let prepare = |text: &Text| {
            let seeds = dispatch!(control.simd(), set => set.run(#[inline(always)] || Seeds::new(text, weight, sparsity, control)))?;
            Ok((Copies::new(text, &seeds), seeds))
        };
        let prepared =
            texts.par_iter().zip(wanted).map(|(text, wanted)| wanted.then(|| prepare(text)).transpose());
        let prepared: Vec<_> = prepared.collect::<Result<_>>()?;
        let aligned = pairs.into_par_iter().with_max_len(4).map(|[row, column]| {
            let swapped = texts[row].compare(&texts[column]).is_gt();
            let sides = if swapped { [column, row] } else { [row, column] };
            let [(copies, first), (_, second)] = sides.map(|each| prepared[each].as_ref().expect("it was wanted"));
            let texts = Texts(sides.map(|each| &texts[each]));
            let chains = &dispatch!(control.simd(), set => set.run(#[inline(always)] || pair::align(texts, [first, second], sparsity, control)))?;
            control.advance(1)?;
            Ok(([row, column], visit([numbers[row], numbers[column]], Aligned { texts, copies, chains, swapped })))
        });
        found.extend(aligned.collect::<Result<Vec<_>>>()?);
    }
    Ok(found)
}

pub fn gather(
    samples: &[Sample],
    pairs: Pairs,
    stretches: Option<&Stretches>,
    settings: Settings,
    control: &Control,
) -> Result<Evidence> {
    let blocks = stretches.map_or(1, |stretches| stretches.blocks);
    let count = |pair: [usize; 2], Aligned { texts, copies, chains, swapped }: Aligned| {
        let (mut fields, labels) =
            (vec![0; blocks * WIDTH], stretches.map(|all| &all.labels[pair[usize::from(swapped)]]));
        dispatch!(control.simd(), set => set.run(#[inline(always)] || tally::tally(texts, copies, chains, labels, swapped, &mut fields)));
        fields
    };
    Evidence::by_tiles(pairs, settings.side, control, |numbers, tile| {
        let mut evidence = Evidence::zeros(tile, blocks, WIDTH);
        for ([row, column], fields) in each_pair(samples, (numbers, tile), settings, control, count)? {
            evidence.values[fields.len() * tile.index(row, column)..][..fields.len()]
                .copy_from_slice(&fields);
        }
        Ok(evidence)
    })
}

/// The segments of these pairs, in their order.
pub fn paf(samples: &[Sample], pairs: Pairs, settings: Settings, control: &Control) -> Result<String> {
    let lines = |pair: [usize; 2], found: Aligned| {
        (pair, paf::lines(pair.map(|each| &samples[each]), found.texts, found.chains, found.swapped))
    };
    let mut found = Vec::new();
    for (numbers, tile) in pairs.tiles(settings.side) {
        found.extend(
            each_pair(samples, (&numbers, tile), settings, control, lines)?.into_iter().map(|each| each.1),
        );
    }
    found.sort_unstable();
    Ok(found.into_iter().map(|(_, lines)| lines).collect())
}
