use pyspam_dna::AMBIGUOUS;
use pyspam_runtime::{Portable, Simd, dispatch};
use pyspam_tree::parse_newick;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::super::LANES;
use super::*;

const MODEL: Model = Model { gc: 0.3, kappa: 4.0, shape: 0.5 };
const FREQUENCIES: [f64; 4] = [0.35, 0.15, 0.15, 0.35];

/// The exponential of F84's rate matrix, by squaring.
fn transitions(length: f64) -> [[f64; 4]; 4] {
    let rate = |a: usize, b: usize| FREQUENCIES[b] * [0.0, 1.0, f64::from(MODEL.kappa), 1.0][a ^ b];
    let leaving = |a: usize| (0..4).map(|b| rate(a, b)).sum::<f64>();
    let step = length / f64::from(1 << 24) / (0..4).map(|a| FREQUENCIES[a] * leaving(a)).sum::<f64>();
    let mut p: [[f64; 4]; 4] = std::array::from_fn(|a| {
        std::array::from_fn(|b| if a == b { 1.0 - step * leaving(a) } else { step * rate(a, b) })
    });
    for _ in 0..24 {
        p = std::array::from_fn(|a| std::array::from_fn(|b| (0..4).map(|c| p[a][c] * p[c][b]).sum()));
    }
    p
}

/// Felsenstein's recursion over the whole tree. The read, if any, is `(edge, distal, pendant, base)`.
fn naive(tree: &Tree, bases: &[u8], read: Option<(usize, f64, f64, u8)>) -> f64 {
    let along = |partial: [f64; 4], length: f64| {
        transitions(length).map(|row| (0..4).map(|b| row[b] * partial[b]).sum::<f64>())
    };
    let tip =
        |base: u8| std::array::from_fn(|state| f64::from(u8::from(base == state as u8 || base == AMBIGUOUS)));
    let times = |a: [f64; 4], b: [f64; 4]| std::array::from_fn(|state| a[state] * b[state]);
    let mut partials: Vec<[f64; 4]> = bases.iter().map(|&base| tip(base)).collect();
    for node in 0..tree.root() {
        let top = match read {
            Some((edge, distal, pendant, base)) if edge == node => along(
                times(along(partials[node], distal), along(tip(base), pendant)),
                tree.length(node) - distal,
            ),
            _ => along(partials[node], tree.length(node)),
        };
        let parent = tree.nodes[node].parent.unwrap();
        partials[parent] = times(partials[parent], top);
    }
    (0..4).map(|base| FREQUENCIES[base] * partials[tree.root()][base]).sum()
}

#[test]
fn parsimony_counts_changes_and_the_paths_with_data() {
    let (tree, mut table) = (parse_newick("((a:1,b:2):4,(c:8,d:16):32);", "").unwrap(), Table::default());
    let lengths: Vec<f64> = (0..tree.nodes.len()).map(|node| tree.length(node)).collect();
    table.clear(5);
    for bases in [[0, 0, 0, 0], [0, 1, 0, 1], [0, 4, 4, 2], [4, 4, 1, 1], [0, 1, 2, 3]] {
        table.push(0, std::array::from_fn(|lane| bases.get(lane).copied().unwrap_or(AMBIGUOUS)));
    }
    let mut subtree = Subtree::default();
    subtree.load(Portable, &tree, &lengths, &tree.leaves().collect::<Vec<_>>(), &table, 4);
    assert_eq!(subtree.blocks[0].changes[..5], [0.0, 2.0, 1.0, 0.0, 3.0]);
    assert_eq!(subtree.blocks[0].seen[..5], [63.0, 63.0, 53.0, 24.0, 63.0]);
}

/// The kernel takes exponentials from a short series in `f32`, which is least exact on pendants near 1. So it is held
/// to 0.4% of the exact log-likelihood, and its two ways of reaching a node to 0.1% of each other. Instruction sets
/// must agree exactly.
#[test]
fn every_edge_equals_a_full_computation() {
    let text =
        "(((a:0.1,b:0.02):0.03,c:0.3,(d:0.2,e:0.01):0.004):0.05,((f:0.07,g:0.6):0.1,h:0.2):0.02,i:0.15);";
    let (tree, mut rng) = (parse_newick(text, "").unwrap(), Pcg64::seed_from_u64(1));
    let lengths: Vec<f64> = (0..tree.nodes.len()).map(|node| tree.length(node)).collect();
    for round in 0..12 {
        let leaves: Vec<usize> =
            tree.leaves().filter(|&leaf| round == 0 || leaf == 1 || rng.random_bool(0.5)).collect();
        let (mut sites, mut table) = (Vec::new(), Table::default());
        table.clear(64);
        for count in 1..40 {
            let (read, mut bases, mut column) =
                (rng.random_range(0..4), vec![AMBIGUOUS; lengths.len()], [AMBIGUOUS; LANES]);
            for (lane, &leaf) in leaves.iter().enumerate() {
                bases[leaf] = if lane == 0 || rng.random_bool(0.6) { read } else { rng.random_range(0..5) };
                column[lane] = bases[leaf];
            }
            sites.push((bases, read, f64::from(count % 3)));
            (0..count % 3).for_each(|_| table.push(read, column));
        }
        let mut subtree = Subtree::default();
        subtree.load(Portable, &tree, &lengths, &leaves, &table, 4);
        subtree.level(&MODEL, 1.0);
        subtree.hang(Portable, &[[0.01, 0.3][round % 2]]);
        let at_nodes = subtree.spread(Portable);
        for (index, fork) in subtree.forks.clone().iter().enumerate() {
            subtree.hang(Portable, &[[0.01, 0.3][round % 2]]);
            let [attached] = subtree.attach(Portable, index, 0.0);
            assert!(
                (at_nodes[index] / attached - 1.0).abs() < 1e-3,
                "fork {index}: {} for {attached}",
                at_nodes[index]
            );
            let mut height = 0.0;
            for edge in tree.path(fork.node, fork.top) {
                let (distal, pendant) = (lengths[edge] * rng.random::<f64>(), 0.001 + rng.random::<f64>());
                let site = |(bases, read, count): &(Vec<u8>, u8, f64)| {
                    count
                        * (naive(&tree, bases, Some((edge, distal, pendant, *read)))
                            / naive(&tree, bases, None))
                        .ln()
                };
                let expected: f64 = sites.iter().map(site).sum();
                let attach = |simd| {
                    dispatch!(simd, set => {
                        subtree.hang(set, &[pendant]);
                        subtree.attach::<_, 1>(set, index, height + distal)[0]
                    })
                };
                let found: Vec<f64> = Simd::available().into_iter().map(attach).collect();
                assert!(
                    (found[0] - expected).abs() < 4e-3 * expected.abs(),
                    "edge {edge}: {found:?} for {expected}"
                );
                assert!(found.iter().all(|other| *other == found[0]));
                height += lengths[edge];
            }
        }
    }
}
