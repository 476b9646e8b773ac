//! Where a read goes.

use pyspam_names::Naming;
use serde::{Deserialize, Serialize};

/// One row of a jplace file. Lengths are in the tree's units.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub edge: usize,
    pub log_likelihood: f64,
    pub weight: f64,
    /// From the end of the edge that is away from the root.
    pub distal: f64,
    pub pendant: f64,
}

impl Row {
    /// The only row of a method without likelihoods.
    pub fn certain(edge: usize, distal: f64, pendant: f64) -> Self {
        Self { edge, log_likelihood: 0.0, weight: 1.0, distal, pendant }
    }
}

/// What a read's matches say about one reference.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Hit {
    /// References are numbered in the order of their leaves.
    pub reference: usize,
    pub leaf: usize,
    pub matches: u64,
    pub mismatches: u64,
    pub sites: u64,
}

impl Hit {
    pub fn share(&self) -> f64 {
        self.mismatches as f64 / self.sites as f64
    }

    pub fn distance(&self) -> f64 {
        pyspam_pairs::Model::JukesCantor.distance(pyspam_pairs::Shares::split(self.share(), 0.0))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Unplaced {
    NoMatch,
    TooShort,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// The best first. None if the read is left out.
    pub rows: Vec<Row>,
    /// The reference that the mode ranks first, or why there is none.
    pub nearest: Result<Hit, Unplaced>,
    /// For the table of the likelihood mode, the heaviest edge's weight and the EDPL.
    pub certainty: Option<[f64; 2]>,
    /// The distance to each reference, if that was asked for.
    pub distances: Vec<f64>,
    /// Empty unless names were asked for.
    pub naming: Naming,
}

impl Placement {
    pub fn none(reason: Unplaced) -> Self {
        Self {
            rows: Vec::new(),
            nearest: Err(reason),
            certainty: None,
            distances: Vec::new(),
            naming: Naming::default(),
        }
    }

    pub fn status(&self) -> &'static str {
        match self.nearest {
            Ok(_) => "placed",
            Err(Unplaced::NoMatch) => "no-match",
            Err(Unplaced::TooShort) => "too-short",
        }
    }
}
