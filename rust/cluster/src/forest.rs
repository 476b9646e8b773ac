//! Disjoint sets of samples.

#[derive(Clone)]
pub struct Forest {
    parents: Vec<usize>,
}

impl Forest {
    pub fn new(samples: usize) -> Self {
        Self { parents: (0..samples).collect() }
    }

    pub fn root(&mut self, mut sample: usize) -> usize {
        while self.parents[sample] != sample {
            self.parents[sample] = self.parents[self.parents[sample]];
            sample = self.parents[sample];
        }
        sample
    }

    /// The root of `kept` becomes the root of both.
    pub fn join(&mut self, kept: usize, other: usize) {
        let (kept, other) = (self.root(kept), self.root(other));
        self.parents[other] = kept;
    }

    pub fn roots(&mut self) -> Vec<usize> {
        (0..self.parents.len()).map(|sample| self.root(sample)).collect()
    }
}
