//! Streaming a query along the index.
//!
//! Each step takes the longest match and resumes one base past its end, so each waits for the one before, and
//! for memory. To have many look-ups in flight, the query is cut into segments that are streamed side by side.
//! A segment's guess at where to start soon meets the true walk: from the first anchor that both find, they are
//! the same. Only the few steps up to there are done again.

use pyspam_dna::Dna;
use pyspam_runtime::{Control, InstructionSet, Result};
use rayon::prelude::*;

use crate::index::{Index, Place, key};
use crate::text::common_length;

const STREAMS: usize = 16;
const MIN_SEGMENT: usize = 128;

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Anchor {
    pub query: u32,
    pub subject: u32,
    pub length: u32,
    /// The ends of the runs that it lies in, in the query and in the subject.
    pub run_ends: [u32; 2],
}

impl Anchor {
    pub fn query_end(&self) -> usize {
        (self.query + self.length) as usize
    }
}

struct Walk<'a> {
    index: &'a Index,
    query: &'a Dna,
    minimum: usize,
}

#[derive(Default)]
struct Stream {
    position: usize,
    run_end: usize,
    stop: usize,
    anchors: Vec<Anchor>,
}

/// The anchors of `query`, in order. `parts` is the number of threads that may share the work.
pub fn find<S: InstructionSet>(
    set: S,
    index: &Index,
    query: &Dna,
    minimum: usize,
    parts: usize,
    control: &Control,
) -> Result<Vec<Anchor>> {
    let walk = Walk { index, query, minimum };
    let step = query.len().div_ceil(STREAMS * parts).max(MIN_SEGMENT);
    let segment = |start| Stream {
        position: start,
        run_end: start,
        stop: query.len().min(start + step),
        anchors: Vec::new(),
    };
    let mut streams: Vec<Stream> = (0..query.len()).step_by(step).map(segment).collect();
    streams.par_chunks_mut(STREAMS).try_for_each(|streams| {
        set.run(
            #[inline(always)]
            || walk.side_by_side(streams, control),
        )
    })?;
    Ok(streams
        .into_iter()
        .reduce(|known, guess| walk.stitch(known, guess))
        .map_or(Vec::new(), |all| all.anchors))
}

impl Walk<'_> {
    /// Takes the steps that need no look-up, until one does; false if the segment ends first.
    #[inline(always)]
    fn follow_diagonal(&self, stream: &mut Stream) -> bool {
        loop {
            if stream.position >= stream.run_end {
                stream.position = stream.run_end;
                stream.run_end =
                    self.query.runs_from(stream.position).next().map_or(usize::MAX, |run| run.end);
            }
            if stream.position >= stream.stop {
                return false;
            }
            // As andi does, try where the last anchor's diagonal leads if that anchor is near.
            let near = |last: &&Anchor| {
                stream.position - last.query_end() <= self.minimum
                    && last.run_ends[0] as usize == stream.run_end
            };
            let Some(&last) = stream.anchors.last().filter(near) else { return true };
            let subject = last.subject as usize + stream.position - last.query as usize;
            let limit =
                (stream.run_end - stream.position).min((last.run_ends[1] as usize).saturating_sub(subject));
            let length = common_length(self.query, stream.position, &self.index.text.dna, subject, limit);
            if length < self.minimum {
                return true;
            }
            stream.anchors.push(Anchor {
                query: stream.position as u32,
                subject: subject as u32,
                length: length as u32,
                ..last
            });
            stream.position += length + 1;
        }
    }

    #[inline(always)]
    fn key(&self, stream: &Stream) -> u32 {
        key(self.query, stream.position, stream.run_end - stream.position)
    }

    #[inline(always)]
    fn look_up(&self, stream: &mut Stream, key: u32, bucket: std::ops::Range<usize>) {
        let found = self.index.longest(
            Place { dna: self.query, position: stream.position },
            stream.run_end - stream.position,
            key,
            bucket,
            self.minimum,
        );
        if let Some(subject) = found.position.filter(|_| found.length >= self.minimum) {
            stream.anchors.push(Anchor {
                query: stream.position as u32,
                subject: subject as u32,
                length: found.length as u32,
                run_ends: [stream.run_end as u32, self.index.text.run_end(subject) as u32],
            });
        }
        stream.position += found.length + 1;
    }

    #[inline(always)]
    fn side_by_side(&self, streams: &mut [Stream], control: &Control) -> Result<()> {
        let mut live: Vec<(&mut Stream, u32, std::ops::Range<usize>)> =
            streams.iter_mut().map(|stream| (stream, 0, 0..0)).collect();
        while !live.is_empty() {
            let mut next = 0;
            while let Some((stream, key, _)) = live.get_mut(next) {
                if self.follow_diagonal(stream) {
                    *key = self.key(stream);
                    self.index.prefetch_table(*key);
                    next += 1;
                } else {
                    live.swap_remove(next);
                }
            }
            for (_, key, bucket) in &mut live {
                *bucket = self.index.bucket(*key);
            }
            for (stream, key, bucket) in &mut live {
                self.look_up(stream, *key, bucket.clone());
            }
            control.check()?;
        }
        Ok(())
    }

    /// Carries the true walk through the next segment.
    fn stitch(&self, mut known: Stream, guess: Stream) -> Stream {
        let (mut checked, mut candidates) = (known.anchors.len(), &guess.anchors[..]);
        known.stop = guess.stop;
        loop {
            let more = self.follow_diagonal(&mut known);
            if let Some(last) = known.anchors[checked..].last() {
                candidates = &candidates[candidates.partition_point(|anchor| anchor.query < last.query)..];
                if candidates.first() == Some(last) {
                    known.anchors.extend_from_slice(&candidates[1..]);
                    return Stream { anchors: known.anchors, ..guess };
                }
            }
            if !more {
                return known;
            }
            checked = known.anchors.len();
            let key = self.key(&known);
            self.look_up(&mut known, key, self.index.bucket(key));
        }
    }
}
