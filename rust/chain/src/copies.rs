//! What a genome has more than once.

use std::ops::Range;

use crate::chains::sorted;
use crate::claims::Claims;
use crate::constants::SHORTEST_COPY;
use crate::scores::{Scores, score};
use crate::seeds::Seeds;
use crate::segment::{Segment, Texts};
use crate::text::Text;

pub struct Copies {
    /// Long identical copies, such as the inverted repeat of a plastome, are one piece of evidence. Side 0 has the later
    /// ones, which rise and do not overlap, and side 1 their originals.
    identical: Vec<Segment>,
    /// Where it has families of repeats, young or old.
    pub families: Claims<8>,
}

impl Copies {
    pub fn new(text: &Text, seeds: &Seeds) -> Self {
        let (texts, exact) = (Texts([text, text]), Scores { same: 1, unlike: [-score(1e9); 2] });
        let (mut found, mut last) = (Vec::new(), None::<Segment>);
        for twin in sorted(seeds.twins(text).collect()) {
            let holds = |last: Segment| {
                last.range(0).contains(&twin[0]) && last.starts[1] + twin[0] == twin[1] + last.starts[0]
            };
            if !last.is_some_and(holds) {
                last = Some(texts.around(twin, texts.corners(twin), exact).0);
                found.extend(last.filter(|copy| copy.length >= SHORTEST_COPY));
            }
        }
        found.sort_unstable_by_key(|copy| (usize::MAX - copy.length, *copy));
        let mut taken = Claims::<0>::new(text.span());
        found.retain(|copy| {
            let is_new = taken.count(copy.range(0)) == 0;
            if is_new {
                taken.take(copy.range(0));
            }
            is_new
        });
        found.sort_unstable();
        let mut families = Claims::new(text.span());
        seeds
            .repeated()
            .for_each(|place| families.take(place.saturating_sub(256)..(place + 256).min(text.span())));
        Self { identical: found, families }
    }

    /// Appends the parts of a segment whose bases on side 0 have not been counted, themselves or in a copy.
    #[inline(always)]
    pub fn uncounted(&self, segment: Segment, counted: &mut Claims<0>, parts: &mut Vec<Segment>) {
        let Range { start: mut at, end } = segment.range(0);
        let mut copies =
            self.identical[self.identical.partition_point(|copy| copy.ends()[0] <= at)..].iter().peekable();
        while at < end {
            let (mut original, until) = match copies.next_if(|copy| copy.starts[0] <= at) {
                Some(copy) => (copy.starts[1] + at - copy.starts[0], end.min(copy.ends()[0])),
                None => (at, copies.peek().map_or(end, |copy| end.min(copy.starts[0]))),
            };
            while at < until {
                let free = counted.until(true, original..original + until - at);
                counted.take(original..original + free);
                parts.push(segment.part(at - segment.starts[0]..at - segment.starts[0] + free));
                let step = free + counted.until(false, original + free..original + until - at);
                (at, original) = (at + step, original + step);
            }
        }
    }
}
