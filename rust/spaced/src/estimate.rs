//! The paper's estimator: the share of mismatches at the don't-care positions, corrected by a model.

use pyspam_seq::{Dna, Estimate, Model, Pairs, Table};

use crate::{Joined, Settings, chance};

/// Bacteria of different phyla still reach about this much, through their ribosomal and other core genes.
const LOW_COVERAGE: f64 = 0.01;

pub fn estimate(genomes: &[&Dna], pairs: Pairs, joined: &Joined, settings: &Settings, model: Model) -> Table {
    let windows: Vec<u64> = genomes.iter().map(|dna| settings.windows(dna)).collect();
    let gc_shares: Vec<f64> = genomes.iter().map(|dna| dna.gc_share()).collect();
    let separates = chance::filter_separates(settings);
    Table::from_fn(pairs, |index, row, column| {
        let tally = joined.tallies[index];
        let used = [row, column].map(|genome| windows[genome] - joined.skipped[genome]);
        let gc_shares = [gc_shares[row], gc_shares[column]];
        if tally.matches == 0 || separates && chance::explains(&tally, used, gc_shares, settings) {
            return Estimate::without_evidence(tally);
        }
        // A homologous window is found if all its match positions agree.
        let found = libm::pow(1.0 - Model::Raw.distance(tally.shares()), settings.pattern.weight() as f64);
        let coverage =
            [row, column].map(|genome| (tally.matches as f64 / found / windows[genome] as f64).min(1.0));
        Estimate::new(tally, model.distance(tally.shares()), coverage, LOW_COVERAGE)
    })
}
