//! How often a stretch of a reference belongs elsewhere on the tree than the reference does.
//!
//! Chimeras and recombinants have such stretches, and no likelihood can see it in a single read. So pieces of the
//! references are placed without themselves, and the clear placements are compared with where they came from.

use pyspam_runtime::{Control, InstructionSet, Result};

use super::decide::node_distance;
use super::tuning::Calibrating;
use super::{Calibration, Likelihood, Query, RowLimits};
use crate::matches::Matcher;

impl Likelihood<'_> {
    /// Whether piece `number` strays, if its placement is clear.
    pub fn strays<S: InstructionSet>(
        &mut self,
        set: S,
        number: usize,
        calibration: &Calibration,
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<Option<bool>> {
        let tuning = self.tuning.calibrating;
        let reference = number * self.references.len() / tuning.pieces;
        let dna = &self.references[reference];
        // The golden ratio spreads the starts evenly, within a reference and among them.
        let share = (number as f64 * 0.618_033_988_749_895).fract();
        let start = (share * dna.len().saturating_sub(tuning.piece_bases) as f64) as usize;
        let read: Vec<u8> =
            (start..dna.len().min(start + tuning.piece_bases)).map(|at| dna.code(at)).collect();
        let mut hits = matcher.hits(&read, control)?;
        let Some(own) = hits.iter().position(|hit| hit.reference == reference) else { return Ok(None) };
        let leaf = hits.remove(own).leaf;
        // Without one reference well ahead a placement is seldom clear, and not worth its time.
        let most = hits.iter().map(|hit| hit.matches).max().unwrap_or(0);
        if hits.iter().filter(|hit| 5 * hit.matches > 4 * most).count() != 1 {
            return Ok(None);
        }
        let limits = RowLimits { max_rows: 1, accumulated_weight: 1.0, single: false, edpl: false };
        let verdict =
            self.place(set, Query { read: &read, hits: &hits }, calibration, limits, matcher, control)?;
        let clear = verdict.filter(|verdict| verdict.best_weight >= tuning.clear);
        Ok(clear.map(|verdict| node_distance(self.tree, verdict.rows[0].edge, leaf) > tuning.near))
    }
}

/// The share of reads that belong elsewhere, beyond the usual. It is the lower end of Wilson's interval, at one
/// standard deviation, so that chance does not count against sound references.
pub fn discord(strayed: &[bool], tuning: &Calibrating) -> f64 {
    let (all, lost) = (strayed.len() as f64, strayed.iter().filter(|&&lost| lost).count() as f64);
    let least = (lost + 0.5 - (lost * (all - lost) / all.max(1.0) + 0.25).sqrt()) / (all + 1.0);
    (tuning.novelty * (least - tuning.usual_strays)).clamp(0.0, 0.9)
}
