//! The calls of all samples, by position.

use std::ops::Range;

use pyspam_dna::Dna;

use crate::Call;

/// What happens to a sample at a position: the sample's number times 8, plus its base or one of these.
pub const STARTS: u32 = 4;
pub const ENDS: u32 = 5;

pub struct Sites {
    pub samples: usize,
    /// Where each position's events end.
    ends: Vec<usize>,
    events: Vec<u32>,
}

/// How many samples have each base at a position.
#[derive(Debug, Clone, Copy)]
pub struct Column(pub [u32; 4]);

impl Column {
    pub fn known(self) -> u32 {
        self.0.iter().sum()
    }

    pub fn alleles(self) -> usize {
        self.0.iter().filter(|count| **count > 0).count()
    }
}

impl Sites {
    pub fn new(calls: &[Call], length: usize) -> Self {
        let each = |visit: &mut dyn FnMut(u32, u32)| {
            for (call, sample) in calls.iter().zip(0..) {
                for range in &call.known {
                    visit(range.start, sample << 3 | STARTS);
                    visit(range.end, sample << 3 | ENDS);
                }
            }
            // So a position's bases come after its other events.
            for (call, sample) in calls.iter().zip(0..) {
                call.snps.iter().for_each(|snp| visit(snp >> 2, sample << 3 | snp & 3));
            }
        };
        let (mut ends, mut total) = (vec![0; length + 1], 0);
        each(&mut |position, _| ends[position as usize] += 1);
        ends.iter_mut().for_each(|end| total += std::mem::replace(end, total));
        let mut events = vec![0; total];
        each(&mut |position, event| {
            events[ends[position as usize]] = event;
            ends[position as usize] += 1;
        });
        Self { samples: calls.len(), ends, events }
    }

    /// Each position with its events, and then the end of the reference with its own.
    #[inline(always)]
    pub fn events(&self) -> impl Iterator<Item = (u32, &[u32])> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        (0..).zip(starts.zip(&self.ends).map(|(start, &end)| &self.events[start..end]))
    }

    pub fn columns(&self, reference: &Dna) -> impl Iterator<Item = (u32, Column)> {
        self.events().take(reference.len()).scan(0, move |known, (position, events)| {
            let mut counts = [0; 6];
            events.iter().for_each(|event| counts[*event as usize & 7] += 1);
            let [a, c, g, t, starts, ends] = counts;
            *known = *known + starts - ends;
            let mut bases = [a, c, g, t];
            bases[usize::from(reference.code(position as usize))] = *known - a - c - g - t;
            Some((position, Column(bases)))
        })
    }

    /// The positions that at least so many samples have.
    pub fn core(&self, reference: &Dna, least: u32) -> Vec<Range<u32>> {
        let mut ranges = Vec::<Range<u32>>::new();
        for (position, _) in self.columns(reference).filter(|(_, column)| column.known() >= least) {
            match ranges.last_mut() {
                Some(last) if last.end == position => last.end += 1,
                _ => ranges.push(position..position + 1),
            }
        }
        ranges
    }
}
