//! Adding the matches within each component to the sums.

use pyspam_runtime::{Control, Distinct, Result};

use super::counters::{Counters, Meter};
use super::filter::{Components, Member, SMALL, WindowInBlock};
use super::greedy::{Paired, Repeats};
use super::spread::Spreader;
use super::sums::{Sums, block_of_match};
use crate::kernel::Kernel;

/// With more genomes than this, adding whole rows beats adding pair by pair.
const FEW_GENOMES: u32 = 8;

pub struct Tallier<const W: usize> {
    meter: Meter<W>,
    members: Vec<Member<W>>,
    distinct: Distinct<WindowInBlock<W>>,
    repeats: Repeats<W>,
    spreader: Spreader,
}

impl<const W: usize> Tallier<W> {
    pub fn new(meter: Meter<W>, length: usize, unfiltered: bool) -> Self {
        let repeats = Repeats::new(meter.clone(), length, unfiltered);
        Self {
            meter,
            members: Vec::new(),
            distinct: Distinct::default(),
            repeats,
            spreader: Spreader::default(),
        }
    }

    pub fn tally<K: Kernel>(
        &mut self,
        kernel: K,
        components: &Components<W>,
        palindromes: bool,
        sums: &mut Sums,
        control: &Control,
    ) -> Result<()> {
        let Self { meter, members, distinct, repeats, spreader } = self;
        kernel.run(
            #[inline(always)]
            || {
                for size in 1..=SMALL + 1 {
                    for &component in components.of_size(size) {
                        let members = components.members(component, members);
                        let (genomes, repeated) = census(members);
                        if genomes == 1 {
                            continue;
                        }
                        if repeated || palindromes {
                            kernel.run(
                                #[inline(always)]
                                || {
                                    tally_repeats(
                                        kernel,
                                        members,
                                        genomes,
                                        palindromes,
                                        repeats,
                                        Outlet { spreader, sums, control },
                                    )
                                },
                            )?;
                        } else if genomes <= FEW_GENOMES {
                            tally_few(meter, members, sums);
                        } else {
                            kernel.run(
                                #[inline(always)]
                                || {
                                    tally_many(
                                        kernel,
                                        meter,
                                        members,
                                        genomes,
                                        distinct,
                                        Outlet { spreader, sums, control },
                                    )
                                },
                            )?;
                        }
                    }
                }
                Ok(())
            },
        )
    }

    /// Calls `found` with the matches between the only two genomes.
    pub fn list(&mut self, components: &Components<W>, palindromes: bool, mut found: impl FnMut(Paired)) {
        for &component in (1..=SMALL + 1).flat_map(|size| components.of_size(size)) {
            let members = components.members(component, &mut self.members);
            if census(members).0 == 2 {
                let (profiles, _) = self.repeats.prepare(members, palindromes, |_, _, _| ());
                self.repeats.pair(0, profiles - 1, &mut found);
            }
        }
    }
}

/// The number of genomes, and whether any occurs twice.
#[inline(always)]
fn census<const W: usize>(members: &[Member<W>]) -> (u32, bool) {
    let (mut cohort, mut seen, mut genomes, mut twice) = (0, 0, 0, 0);
    for member in members {
        seen = std::hint::select_unpredictable(member.cohort() == cohort, seen, 0);
        genomes += (member.holders & !seen).count_ones();
        twice |= member.holders & seen;
        (cohort, seen) = (member.cohort(), seen | member.holders);
    }
    (genomes, twice != 0)
}

/// The blocks that the members lie in.
#[inline(always)]
fn blocks<const W: usize>(members: &[Member<W>]) -> impl Iterator<Item = u8> + use<W> {
    let any = members.iter().fold(0, |any, member| any | member.block()) != 0;
    let mut mask =
        if any { members.iter().fold(0_u128, |mask, member| mask | 1 << member.block()) } else { 1 };
    std::iter::from_fn(move || {
        let block = (mask != 0).then(|| mask.trailing_zeros() as u8);
        mask &= mask.wrapping_sub(1);
        block
    })
}

#[inline(always)]
fn tally_few<const W: usize>(meter: &Meter<W>, members: &[Member<W>], sums: &mut Sums) {
    let set = |member: &Member<W>| u64::from(member.cohort_block) << 32 | u64::from(member.holders);
    for (index, first) in members.iter().enumerate() {
        if !first.holders.is_power_of_two() && meter.scorer.accepts_itself(&first.planes) {
            sums.add([set(first); 2], meter.counters(Default::default(), true));
        }
        for second in &members[index + 1..] {
            if let Some(counters) = meter.accept(&first.planes, &second.planes) {
                sums.add([set(first), set(second)], counters);
            }
        }
    }
}

/// Where the values of a component's profiles go.
struct Outlet<'a, 'b> {
    spreader: &'a mut Spreader,
    sums: &'a mut Sums<'b>,
    control: &'a Control,
}

/// Each genome has one window, so each distinct window is a profile.
#[inline(always)]
fn tally_many<K: Kernel, const W: usize>(
    kernel: K,
    meter: &Meter<W>,
    members: &[Member<W>],
    genomes: u32,
    distinct: &mut Distinct<WindowInBlock<W>>,
    Outlet { spreader, sums, control }: Outlet,
) -> Result<()> {
    distinct.clear(members.len());
    let identical = meter.counters(Default::default(), true);
    if let Some(steps) = sums.steps.as_mut().filter(|steps| steps.suit(genomes)) {
        members
            .iter()
            .for_each(|member| steps.assign(member.cohort(), member.holders, distinct.number(member.key())));
        let windows = &distinct.keys[..];
        steps.settle(windows.len());
        if steps.wants_codes() {
            return steps.spread_coded(
                #[inline(always)]
                |a, b| meter.code(&windows[a].0, &windows[b].0),
                sums.totals,
                control,
            );
        }
        return steps.spread(
            #[inline(always)]
            |a, b| meter.accept(&windows[a].0, &windows[b].0).unwrap_or_default(),
            sums.totals,
            control,
        );
    }
    spreader.clear();
    for member in members {
        spreader.assign(member.cohort(), member.holders, distinct.number(member.key()));
    }
    let distinct = &distinct.keys[..];
    for block in blocks(members) {
        spreader.spread(
            kernel,
            distinct.len(),
            block,
            #[inline(always)]
            |a, b| {
                let (same, WindowInBlock(a, first), WindowInBlock(b, second)) =
                    (a == b, &distinct[a], &distinct[b]);
                if block_of_match(*first, *second) != block {
                    return Counters::default();
                }
                if same && meter.scorer.accepts_itself(a) {
                    identical
                } else {
                    meter.accept(a, b).unwrap_or_default()
                }
            },
            sums,
            control,
        )?;
    }
    Ok(())
}

/// Two genomes may have more matches here than the counters hold; then they are added in several rounds.
#[inline(always)]
fn tally_repeats<K: Kernel, const W: usize>(
    kernel: K,
    members: &[Member<W>],
    genomes: u32,
    palindromes: bool,
    repeats: &mut Repeats<W>,
    Outlet { spreader, sums, control }: Outlet,
) -> Result<()> {
    let stepping = genomes > FEW_GENOMES && sums.steps.as_ref().is_some_and(|steps| steps.suit(genomes));
    spreader.clear();
    let (profiles, copies) = repeats.prepare(
        members,
        palindromes,
        #[inline(always)]
        |cohort, holders, profile| match &mut sums.steps {
            Some(steps) if stepping => steps.assign(cohort, holders, profile),
            _ => spreader.assign(cohort, holders, profile),
        },
    );
    let capacity = repeats.capacity();
    sums.steps.iter_mut().filter(|_| stepping).for_each(|steps| steps.settle(profiles));
    for block in blocks(members) {
        for first in (0..copies).step_by(capacity as usize) {
            let mut value = |a, b| {
                kernel.run(
                    #[inline(always)]
                    || {
                        let (mut sum, mut seen) = (Counters::default(), 0);
                        repeats.pair(
                            a,
                            b,
                            #[inline(always)]
                            |found| {
                                let count = if found.block == block { found.count } else { 0 };
                                let taken =
                                    (seen + count).min(first + capacity).saturating_sub(seen.max(first));
                                (sum, seen) = (sum + found.counters * taken, seen + count);
                            },
                        );
                        sum
                    },
                )
            };
            match &mut sums.steps {
                Some(steps) if stepping => steps.spread(&mut value, sums.totals, control)?,
                _ => spreader.spread(kernel, profiles, block, &mut value, sums, control)?,
            }
        }
    }
    Ok(())
}
