//! Adding the matches within each component to the tallies.

use pyspam_seq::{Control, Result};

use super::cluster::{Clusters, Member, SMALL};
use super::greedy::Repeats;
use super::spread::Spreader;
use super::sums::{Sums, cell};
use crate::kernel::Kernel;
use crate::window::{Planes, Scorer};

/// With more genomes than this, adding whole rows beats adding pair by pair.
const FEW_GENOMES: u32 = 8;

pub struct Components<const W: usize> {
    scorer: Scorer<W>,
    members: Vec<Member<W>>,
    distinct: Vec<Planes<W>>,
    repeats: Repeats<W>,
    spreader: Spreader,
}

impl<const W: usize> Components<W> {
    pub fn new(scorer: Scorer<W>, length: usize) -> Self {
        let repeats = Repeats::new(scorer.clone(), length);
        Self { scorer, members: Vec::new(), distinct: Vec::new(), repeats, spreader: Spreader::default() }
    }

    pub fn tally<K: Kernel>(
        &mut self,
        kernel: K,
        clusters: &Clusters<W>,
        palindromes: bool,
        sums: &mut Sums,
        control: &Control,
    ) -> Result<()> {
        let Self { scorer, members, distinct, repeats, spreader } = self;
        kernel.run(
            #[inline(always)]
            || {
                for size in 1..=SMALL + 1 {
                    for &component in clusters.components(size) {
                        let members = clusters.members(component, members);
                        let (genomes, repeated) = census(members);
                        if genomes == 1 {
                            continue;
                        }
                        if repeated || palindromes {
                            kernel.run(
                                #[inline(always)]
                                || {
                                    let sizes = repeats.prepare(members, palindromes, spreader);
                                    spreader.spread(
                                        kernel,
                                        sizes,
                                        #[inline(always)]
                                        |a, b| repeats.pair(a, b),
                                        sums,
                                        control,
                                    )
                                },
                            )?;
                        } else if genomes <= FEW_GENOMES {
                            tally_few(scorer, members, sums);
                        } else {
                            kernel.run(
                                #[inline(always)]
                                || tally_many(kernel, scorer, members, distinct, spreader, sums, control),
                            )?;
                        }
                    }
                }
                Ok(())
            },
        )
    }
}

/// The number of genomes, and whether any occurs twice.
#[inline(always)]
fn census<const W: usize>(members: &[Member<W>]) -> (u32, bool) {
    let (mut cohort, mut seen, mut genomes, mut twice) = (0, 0, 0, 0);
    for member in members {
        seen = std::hint::select_unpredictable(member.cohort == cohort, seen, 0);
        genomes += (member.holders & !seen).count_ones();
        twice |= member.holders & seen;
        (cohort, seen) = (member.cohort, seen | member.holders);
    }
    (genomes, twice != 0)
}

#[inline(always)]
fn tally_few<const W: usize>(scorer: &Scorer<W>, members: &[Member<W>], sums: &mut Sums) {
    let set = |member: &Member<W>| u64::from(member.cohort) << 32 | u64::from(member.holders);
    for (index, first) in members.iter().enumerate() {
        if !first.holders.is_power_of_two() && scorer.accepts_twins(&first.planes) {
            sums.add([set(first); 2], cell(Default::default()));
        }
        for second in &members[index + 1..] {
            if let Some(difference) = scorer.accept(&first.planes, &second.planes) {
                sums.add([set(first), set(second)], cell(difference));
            }
        }
    }
}

/// Each genome has one window, so each distinct window is a profile.
#[inline(always)]
fn tally_many<K: Kernel, const W: usize>(
    kernel: K,
    scorer: &Scorer<W>,
    members: &[Member<W>],
    distinct: &mut Vec<Planes<W>>,
    spreader: &mut Spreader,
    sums: &mut Sums,
    control: &Control,
) -> Result<()> {
    distinct.clear();
    for member in members {
        let profile =
            distinct.iter().position(|planes| planes.same(&member.planes)).unwrap_or(distinct.len());
        if profile == distinct.len() {
            distinct.push(member.planes);
        }
        spreader.assign(member.cohort, member.holders, profile as u32);
    }
    let distinct = &distinct[..];
    spreader.spread(
        kernel,
        (distinct.len(), 1),
        #[inline(always)]
        |a, b| scorer.accept(&distinct[a], &distinct[b]).map_or(0, cell),
        sums,
        control,
    )
}
