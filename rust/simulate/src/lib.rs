//! Genomes with a known history.
//!
//! Substitutions are a Poisson process along each edge, so an edge's length is the expected number a site.
//! Indels follow the FSWM paper: at a fixed share of sites, with lengths uniform from 1 to a maximum.

use pyspam_runtime::{Control, Result};
use rand::{Rng, RngExt, SeedableRng};
use rand_pcg::Pcg64;

#[derive(Debug, Clone, Copy)]
pub struct Process {
    /// The GC share of random sequence: the root's, and insertions.
    pub gc_share: f64,
    /// Transitions for each transversion; 0.5 is the Jukes-Cantor model.
    pub transition_ratio: f64,
    pub max_indel: u32,
}

/// An edge of the tree: its expected substitutions a site, and the share of sites at which an indel starts.
#[derive(Debug, Clone, Copy)]
pub struct Edge {
    pub length: f64,
    pub indel_share: f64,
}

const BASES: &[u8; 4] = b"ACGT";

impl Process {
    pub fn random_genome(&self, length: usize, seed: u64) -> Vec<u8> {
        let mut rng = Pcg64::seed_from_u64(seed);
        (0..length).map(|_| self.random_base(&mut rng)).collect()
    }

    fn random_base(&self, rng: &mut Pcg64) -> u8 {
        let bits = rng.next_u64();
        let strong = ((bits >> 11) as f64) < self.gc_share * (1_u64 << 53) as f64;
        b"ATCG"[2 * usize::from(strong) + (bits & 1) as usize]
    }

    /// The descendant of `parent`, which is upper case. Letters other than A, C, G and T never change.
    pub fn evolve(&self, parent: &[u8], edge: Edge, seed: u64, control: &Control) -> Result<Vec<u8>> {
        let mut rng = Pcg64::seed_from_u64(seed);
        let mut child = self.with_indels(parent, edge.indel_share, &mut rng);
        let transition = self.transition_ratio / (self.transition_ratio + 1.0);
        let (mut place, mut events) = (wait(edge.length, &mut rng), 0_u32);
        while let Some(letter) = child.get_mut(place as usize) {
            let code = pyspam_dna::base_code(*letter);
            let change = if rng.random_bool(transition) { 2 } else { 1 + 2 * u8::from(rng.random_bool(0.5)) };
            *letter = BASES.get(usize::from(code ^ change)).copied().unwrap_or(*letter);
            place += wait(edge.length, &mut rng);
            events = events.wrapping_add(1);
            if events.is_multiple_of(1 << 16) {
                control.check()?;
            }
        }
        Ok(child)
    }

    fn with_indels(&self, parent: &[u8], share: f64, rng: &mut Pcg64) -> Vec<u8> {
        let (mut child, mut rest) = (Vec::with_capacity(parent.len()), parent);
        // Rounding an exponential wait down gives each site the same chance.
        let rate = -libm::log1p(-share);
        while let Some((kept, after)) = rest.split_at_checked(wait(rate, rng) as usize) {
            if after.is_empty() {
                break;
            }
            child.extend_from_slice(kept);
            let length = rng.random_range(1..=self.max_indel) as usize;
            if rng.random_bool(0.5) {
                child.extend((0..length).map(|_| self.random_base(rng)));
                child.push(after[0]);
                rest = &after[1..];
            } else {
                rest = &after[length.min(after.len())..];
            }
        }
        child.extend_from_slice(rest);
        child
    }
}

/// The distance to the next event of a Poisson process.
fn wait(rate: f64, rng: &mut Pcg64) -> f64 {
    if rate > 0.0 { -libm::log(1.0 - rng.random::<f64>()) / rate } else { f64::INFINITY }
}
