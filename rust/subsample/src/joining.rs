//! Keep adding the item whose least distance to those chosen is largest; of equals, the first.
//!
//! That least distance only falls as items are added, so its last known value is a bound. Only the items whose
//! bounds lead are brought up to date, and each meets first the chosen item that it resembles most, which
//! usually puts it out of the running at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

use crate::align::LANES;
use crate::metric::Metric;

pub struct Plan {
    /// Chosen first, in this order. There is at least one, and none twice.
    pub start: Vec<usize>,
    pub count: usize,
    /// Stop once every item is within this distance of a chosen one.
    pub within: Option<f64>,
    /// Find every item's nearest chosen one, which takes all distances to those.
    pub assign: bool,
}

pub struct Subset {
    /// Each chosen item, with its least distance to those before it.
    pub chosen: Vec<(usize, f64)>,
    /// If asked for, each item's nearest chosen one and the distance to it; of equals, the one chosen first.
    pub nearest: Vec<(usize, f64)>,
}

#[derive(Clone)]
struct Item {
    /// The least distance so far, and the rank of the chosen item at that distance.
    bound: (f64, usize),
    chosen: bool,
    /// The likeness and rank of each chosen item whose distance is not known yet.
    unmet: BinaryHeap<(u16, u32)>,
    /// The greatest likeness among the others.
    likest_met: u16,
}

/// Distances to compute together: from one item to several.
type Task = (usize, Vec<usize>);

struct Joining<'a> {
    metric: &'a dyn Metric,
    control: &'a Control,
    items: Vec<Item>,
    chosen: Vec<(usize, f64)>,
    /// The rank of each chosen item.
    ranks: Vec<usize>,
}

pub fn choose(metric: &dyn Metric, plan: &Plan, control: &Control) -> Result<Subset> {
    let item = Item { bound: (f64::INFINITY, 0), chosen: false, unmet: BinaryHeap::new(), likest_met: 0 };
    let (items, ranks) = (vec![item; metric.items()], vec![0; metric.items()]);
    let mut joining = Joining { metric, control, items, chosen: Vec::new(), ranks };
    let count = plan.count.min(metric.items());
    control.begin(count as u64);
    for &item in &plan.start {
        joining.add(item, plan.assign)?;
    }
    while joining.chosen.len() < count {
        let next = joining.farthest()?;
        if plan.within.is_some_and(|within| joining.items[next].bound.0 <= within) {
            break;
        }
        joining.add(next, plan.assign)?;
    }
    let nearest = joining
        .items
        .iter()
        .filter(|_| plan.assign)
        .map(|item| (joining.chosen[item.bound.1].0, item.bound.0));
    Ok(Subset { nearest: nearest.collect(), chosen: joining.chosen })
}

impl Joining<'_> {
    fn add(&mut self, new: usize, eagerly: bool) -> Result<()> {
        let (rank, metric) = (self.chosen.len(), self.metric);
        self.chosen.push((new, self.items[new].bound.0));
        (self.items[new].bound, self.items[new].chosen, self.ranks[new]) = ((0.0, rank), true, rank);
        if eagerly || metric.likeness(new, new).is_none() {
            let open: Vec<usize> = (0..self.items.len()).filter(|&item| !self.items[item].chosen).collect();
            self.compute(open.chunks(LANES).map(|batch| (new, batch.to_vec())).collect())?;
        } else {
            let open = self.items.par_iter_mut().enumerate().filter(|(_, item)| !item.chosen);
            open.for_each(|(index, item)| {
                item.unmet.push((metric.likeness(index, new).unwrap_or(0), rank as u32))
            });
        }
        self.control.advance(1)
    }

    fn compute(&mut self, tasks: Vec<Task>) -> Result<()> {
        let found = tasks.par_iter().map(|(from, to)| self.metric.distances(*from, to, self.control));
        for (distances, (from, to)) in found.collect::<Result<Vec<_>>>()?.into_iter().zip(tasks) {
            for (distance, other) in distances.into_iter().zip(to) {
                let (open, chosen) = if self.items[from].chosen { (other, from) } else { (from, other) };
                if (distance, self.ranks[chosen]) < self.items[open].bound {
                    self.items[open].bound = (distance, self.ranks[chosen]);
                }
            }
        }
        Ok(())
    }

    fn farthest(&mut self) -> Result<usize> {
        loop {
            // Distances are not negative, so their bits sort as they do.
            let key = |index: usize| (Reverse(self.items[index].bound.0.to_bits()), index);
            let open = (0..self.items.len()).filter(|&index| !self.items[index].chosen);
            let settled = open.clone().filter(|&index| self.items[index].unmet.is_empty()).map(key).min();
            let mut leading: Vec<_> =
                open.map(key).filter(|key| settled.is_none_or(|settled| *key < settled)).collect();
            if let (Some((_, farthest)), true) = (settled, leading.is_empty()) {
                return Ok(farthest);
            }
            leading.sort_unstable();
            let tasks = self.tasks(leading.into_iter().map(|(_, index)| index).collect());
            self.compute(tasks)?;
        }
    }

    /// Work for every thread on the `leading` items, the first of which comes first.
    fn tasks(&mut self, leading: Vec<usize>) -> Vec<Task> {
        // An item that has yet to meet its likest chosen one does so in a batch with others that want the same.
        let mut wanted: Vec<Vec<usize>> = vec![Vec::new(); self.chosen.len()];
        let wish = |item: &Item| {
            item.unmet
                .peek()
                .filter(|(likeness, _)| *likeness >= item.likest_met || item.unmet.len() < LANES / 4)
                .map(|(_, rank)| *rank as usize)
        };
        for &index in leading.iter().rev() {
            wish(&self.items[index]).into_iter().for_each(|rank| wanted[rank].push(index));
        }
        let (mut tasks, mut busy) = (Vec::new(), std::collections::HashSet::new());
        for &index in &leading {
            if tasks.len() >= rayon::current_num_threads() {
                break;
            }
            if !busy.insert(index) {
                continue;
            }
            let Some(rank) = wish(&self.items[index]) else {
                let unmet = std::iter::from_fn(|| self.items[index].unmet.pop());
                tasks
                    .push((index, unmet.take(LANES).map(|(_, rank)| self.chosen[rank as usize].0).collect()));
                continue;
            };
            // Lanes that are left over cost nothing, and go to the leading items that lack this distance too.
            let (mut batch, keen) = (Vec::new(), std::iter::from_fn(|| wanted[rank].pop()));
            for other in [index].into_iter().chain(keen).chain(leading.iter().copied().take(8 * LANES)) {
                let item = &mut self.items[other];
                if let Some(&(likeness, _)) = item.unmet.iter().find(|unmet| unmet.1 as usize == rank) {
                    item.unmet.retain(|unmet| unmet.1 as usize != rank);
                    item.likest_met = item.likest_met.max(likeness);
                    busy.insert(other);
                    batch.push(other);
                }
                if batch.len() == LANES {
                    break;
                }
            }
            tasks.push((self.chosen[rank].0, batch));
        }
        tasks
    }
}
