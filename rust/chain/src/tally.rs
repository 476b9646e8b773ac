//! From the chains of a pair to its integers.

use pyspam_pairs::Labels;

use crate::claims::Claims;
use crate::constants::{ELEMENT, FAST, ISLAND, LONE, WINDOW};
use crate::copies::Copies;
use crate::pair::{Chain, span, total};
use crate::scores::Counts;
use crate::segment::{Segment, Texts};

/// The fields of the evidence: segments, sites, mismatches and transversions, and then these.
pub const ALIGNED: usize = 4;
/// The sites of the chains that are long or are islands, and those of the islands.
pub const JUDGED: usize = 5;
pub const ISLANDS: usize = 6;
/// As many independent sites would make the share of mismatches as certain.
pub const INDEPENDENT: usize = 7;
/// The sites by their two bases, on the strand where the first is A or C. The first is of the earlier sample.
pub const KINDS: usize = 8;
pub const WIDTH: usize = KINDS + 8;

/// The variance is measured over at most so many stretches.
const STRETCHES: usize = 200;
/// With fewer mismatches in a window, chance could make it look like a shared element.
const TELLING: f64 = 0.05;

#[derive(Default, Clone, Copy)]
struct Window {
    /// On the first strand of side 0.
    position: usize,
    kinds: [u16; 8],
    is_judged: bool,
    is_island: bool,
}

impl Window {
    #[inline(always)]
    fn add(&mut self, texts: Texts, segment: Segment) {
        for offset in (0..segment.length).step_by(64) {
            let [a, b] = [0, 1].map(|side| texts.0[side].at(segment.starts[side] + offset));
            let within = u64::MAX >> (64 - (segment.length - offset).min(64));
            let bits = [b[0] ^ a[1], b[1] ^ a[1], a[0] ^ a[1]];
            for (kind, count) in self.kinds.iter_mut().enumerate() {
                let plane = |bit: usize| if kind >> bit & 1 == 1 { bits[bit] } else { !bits[bit] };
                *count += (plane(0) & plane(1) & plane(2) & within).count_ones() as u16;
            }
        }
    }

    fn counts(&self) -> Counts {
        let kinds = self.kinds.map(usize::from);
        let sites = kinds.iter().sum();
        let transversions = kinds[1] + kinds[3] + kinds[4] + kinds[6];
        Counts { sites, mismatches: sites - kinds[0] - kinds[5], transversions }
    }
}

/// Whether both genomes go on beyond both ends of a chain, so that it did not end for want of sequence.
fn is_inside(texts: Texts, chain: &Chain) -> bool {
    let [low, high] = texts.corners(chain[0].starts);
    (0..2)
        .all(|side| (span(chain, side).start - low[side]).min(high[side] - span(chain, side).end) >= LONE / 4)
}

#[inline(always)]
fn windows(texts: Texts, copies: &Copies, chains: &[Chain]) -> Vec<Window> {
    let (mut found, mut parts) = (Vec::<Window>::new(), Vec::new());
    let mut counted = Claims::new(texts.0[0].span());
    for chain in chains {
        let counts = total(texts, chain);
        let is_judged = counts.sites >= LONE || is_inside(texts, chain);
        let is_island = is_judged && counts.sites < LONE && counts.share() > ISLAND;
        parts.clear();
        for &segment in chain {
            copies.uncounted(segment, &mut counted, &mut parts);
        }
        let mut room = 0;
        for &(mut part) in &parts {
            while part.length > 0 {
                if room == 0 {
                    found.push(Window {
                        position: part.starts[0],
                        is_judged,
                        is_island,
                        ..Window::default()
                    });
                    room = WINDOW;
                }
                let length = room.min(part.length);
                found.last_mut().expect("one was pushed").add(texts, part.part(0..length));
                (part, room) = (part.part(length..part.length), room - length);
            }
        }
    }
    found
}

/// Rates grow rarer towards 0. Windows that pile up there came late to both genomes, as a mobile element does.
fn drop_elements(windows: &mut Vec<Window>, bases: usize) {
    let is_whole = |window: &Window| window.counts().sites == WINDOW;
    let mut histogram = [0_usize; WINDOW + 1];
    windows.iter().filter(|each| is_whole(each)).for_each(|each| histogram[each.counts().mismatches] += 1);
    let below = |limit: usize| histogram[..limit].iter().sum::<usize>();
    let all = below(WINDOW + 1);
    let upper_quartile = (0..=WINDOW).find(|&limit| 4 * below(limit + 1) >= 3 * all).unwrap_or(0) as f64;
    let limit = (ELEMENT[0] * upper_quartile).ceil() as usize;
    let excess = below(limit).saturating_sub(2 * (below(2 * limit) - below(limit)));
    if upper_quartile < TELLING * WINDOW as f64 || (excess * WINDOW) as f64 > ELEMENT[1] * bases as f64 {
        return;
    }
    let mut quotas: Vec<usize> =
        (0..limit).map(|mismatches| excess.saturating_sub(below(mismatches))).collect();
    windows.retain(|window| match quotas.get_mut(window.counts().mismatches) {
        Some(quota) if *quota > 0 && is_whole(window) => {
            *quota -= 1;
            false
        }
        _ => true,
    });
}

/// Where each genome has lost one of two neighbouring repeats, the other two face each other and differ far too much.
fn drop_false_copies(windows: &mut Vec<Window>, copies: &Copies) {
    let share = sum(windows).share();
    windows.retain(|window| {
        let counts = window.counts();
        let most = FAST * share * counts.sites as f64;
        counts.mismatches as f64 <= most + 3.0 * (most + 1.0).sqrt()
            || copies.families.count(window.position..window.position + counts.sites.max(256)) == 0
    });
}

fn sum(windows: &[Window]) -> Counts {
    let mut counts = Counts::default();
    windows.iter().for_each(|window| counts += window.counts());
    counts
}

/// From the variance between stretches, which is more than a binomial's where rates vary.
fn independent_sites(windows: &[Window]) -> u64 {
    let (all, stretches) = (
        sum(windows),
        windows.chunks(windows.len().div_ceil(STRETCHES).max(windows.len().isqrt() / 2).max(2)),
    );
    let (share, count) = (all.share(), stretches.len() as f64);
    let squares: f64 =
        stretches.map(sum).map(|each| (each.mismatches as f64 - share * each.sites as f64).powi(2)).sum();
    // Less three and not one, for the wider tails of a variance that is itself estimated.
    let dispersion = squares * count / (count - 3.0).max(1.0) / (all.mismatches as f64 * (1.0 - share));
    (all.sites as f64 / dispersion.max(1.0)) as u64
}

/// Fills `fields` for each block of the bootstrap. `labels` are those of side 0, which is the later sample if `swapped`.
#[inline(always)]
pub fn tally(
    texts: Texts,
    copies: &Copies,
    chains: &[Chain],
    labels: Option<&Labels>,
    swapped: bool,
    fields: &mut [u64],
) {
    let mut windows = windows(texts, copies, chains);
    drop_false_copies(&mut windows, copies);
    drop_elements(&mut windows, texts.0[0].bases());
    let segments = chains.iter().flatten();
    let spread = [
        (0, segments.clone().count() as u64),
        (ALIGNED, segments.map(|segment| segment.length as u64).sum()),
        (INDEPENDENT, independent_sites(&windows)),
    ];
    let blocks = (fields.len() / WIDTH) as u64;
    for (fields, block) in fields.chunks_mut(WIDTH).zip(0..) {
        spread.iter().for_each(|&(field, count)| fields[field] = (count + block) / blocks);
    }
    for window in &windows {
        let place = || texts.0[0].source(window.position..window.position + 1).0.start;
        let fields = &mut fields[WIDTH * labels.map_or(0, |labels| usize::from(labels.at(place())))..];
        let Counts { sites, mismatches, transversions } = window.counts();
        let [judged, islands] = [window.is_judged, window.is_island].map(|is| sites * usize::from(is));
        for (field, count) in
            [(1, sites), (2, mismatches), (3, transversions), (JUDGED, judged), (ISLANDS, islands)]
        {
            fields[field] += count as u64;
        }
        for (kind, count) in window.kinds.into_iter().enumerate() {
            let (a, b) = (kind / 4, kind % 4);
            let turned = if b < 2 { 4 * b + a } else { 4 * (3 - b) + 3 - a };
            fields[KINDS + if swapped { turned } else { kind }] += u64::from(count);
        }
    }
}
