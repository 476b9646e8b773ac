//! Placing reads under other settings, for `benches/place_tuning.py`.

use pyspam_runtime::{Control, Error, InstructionSet, Result, dispatch};
use pyspam_tree::Tree;

use super::prior::Prior;
use super::tuning::Tuning;
use super::{CANDIDATES, Calibration, Likelihood, Query, decide};
use crate::matches::{Matcher, canonical};
use crate::placer::Placer;

/// The placer's tree without some of its leaves, the rest in their order, and reads to place on it.
pub struct Pruning<'a> {
    pub tree: &'a Tree,
    pub reads: &'a [String],
}

/// The heaviest edge, its weight, and the edge with the least expected node distance; -1 for no edge.
pub type Outcome = (i64, f64, i64);

/// The settings in use, as JSON.
pub fn fitted_tuning() -> String {
    serde_json::to_string(&Tuning::FITTED).expect("plain data")
}

impl Placer {
    /// For each tuning in a JSON list, the outcome of every read. One index serves all prunings, and a stage is
    /// done again only if its settings, or those of an earlier stage, differ from the tuning before.
    pub fn trial(&self, tunings: &str, prunings: &[Pruning], control: &Control) -> Result<Vec<Vec<Outcome>>> {
        let tunings: Vec<Tuning> =
            serde_json::from_str(tunings).map_err(|error| Error::Option(error.to_string()))?;
        if tunings.iter().any(|each| {
            !(1..=CANDIDATES).contains(&each.aligning.candidates) || each.scoring.edges_above == 0
        }) {
            return Err(Error::Option(format!(
                "a read has 1 to {CANDIDATES} candidates, and an edge above them"
            )));
        }
        let (simd, mut calibrations) = (control.simd(), Vec::new());
        for alike in tunings.chunk_by(|a, b| a.calibrating == b.calibrating) {
            let tuning = Tuning { calibrating: alike[0].calibrating, ..Tuning::FITTED };
            calibrations.extend(vec![self.calibration_by(&tuning, simd, control)?; alike.len()]);
        }
        let mut outcomes = vec![Vec::new(); tunings.len()];
        for pruning in prunings {
            dispatch!(simd, set => self.try_pruning(set, pruning, &tunings, &calibrations, &mut outcomes, control))?;
        }
        Ok(outcomes)
    }

    fn try_pruning<S: InstructionSet>(
        &self,
        set: S,
        &Pruning { tree, reads }: &Pruning,
        tunings: &[Tuning],
        calibrations: &[Calibration],
        outcomes: &mut [Vec<Outcome>],
        control: &Control,
    ) -> Result<()> {
        let mut kept = tree.leaves().peekable();
        let is_kept = |&old: &usize| kept.next_if(|&new| tree.nodes[new].label == self.tree.nodes[old].label);
        let leaves: Vec<Option<usize>> = self.leaves.iter().map(is_kept).collect();
        let scale = calibrations.first().and_then(|calibration| calibration.scale).unwrap_or(1.0);
        let lengths: Vec<f64> = (0..tree.nodes.len()).map(|edge| scale * tree.length(edge)).collect();
        let shorts = |tuning: &Tuning| (tuning.weighing.short_edge, tuning.weighing.short_pendant);
        let mut priors: Vec<(_, Prior)> = Vec::new();
        for tuning in tunings {
            if priors.iter().all(|(known, _)| *known != shorts(tuning)) {
                priors.push((shorts(tuning), Prior::new(tree, &lengths, &tuning.weighing)));
            }
        }
        let mut matcher = Matcher::new(&self.indexes, &self.leaves, control.simd());
        let mut likelihood = Likelihood::new(tree, &self.references, &Tuning::FITTED);
        for read in reads {
            let read = canonical(read.as_bytes());
            let mut hits = matcher.hits(&read, control)?;
            hits.retain_mut(|hit| leaves[hit.reference].map(|leaf| hit.leaf = leaf).is_some());
            let (mut related, mut scored) = (false, None);
            for (number, (tuning, calibration)) in tunings.iter().zip(calibrations).enumerate() {
                let last = number.checked_sub(1).map(|last| &tunings[last]);
                likelihood.tuning = tuning;
                let last = last.filter(|last| last.aligning == tuning.aligning);
                if last.is_none() && !hits.is_empty() {
                    related =
                        likelihood.relate(set, Query { read: &read, hits: &hits }, &mut matcher, control)?;
                }
                if !last.is_some_and(|last| {
                    (last.scoring, last.calibrating) == (tuning.scoring, tuning.calibrating)
                }) {
                    scored = related.then(|| likelihood.score(set, &lengths, &calibration.model));
                }
                let prior = priors.iter().find(|(known, _)| *known == shorts(tuning)).expect("it was made");
                outcomes[number].push(scored.clone().map_or((-1, 0.0, -1), |mut scored| {
                    let weights = likelihood.weigh(&mut scored, &prior.1);
                    let central = weights[decide::central(tree, &weights)].0;
                    (weights[0].0 as i64, weights[0].1 * (1.0 - calibration.discord), central as i64)
                }));
            }
        }
        Ok(())
    }
}
