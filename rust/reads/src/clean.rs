//! Tells errors from mixed sites and from the variants of repeats, and spells the contigs.

use std::collections::BTreeMap;

use pyspam_dna::Dna;
use pyspam_runtime::{Control, Result};

use crate::graph::{Graph, Path};

/// A path with less than this share of the single-copy depth is hardly a copy of its own.
const THIN: f64 = 0.4;
/// Below this many times the single-copy depth, sequence is taken for one copy.
const ONE_COPY: f64 = 1.5;
/// An allele is well supported if the other is at most this many times as deep.
pub const OUTVOTED: f64 = 4.0;
/// Beside a sibling this many times as deep, as in a plasmid, errors reach the depth of a single copy.
/// In noisy reads they do so sooner.
pub const SWAMPED: f64 = 50.0;
/// Above this rate of errors, the scraps between the forks of a repeat cannot be trusted.
const NOISY: f64 = 0.02;
/// The two-copy repeats of a pure genome differ at far fewer sites than one in this many of its bases.
const REPEAT_SPACING: u64 = 1500;
/// Two reads may share an error.
pub const SHARED: u32 = 2;

/// Whether one or two errors could make a path of this length.
pub fn is_short(graph: &Graph, path: &Path) -> bool {
    path.bases <= 4 * graph.k + 24
}

fn is_error(graph: &Graph, path: &Path, single: f64, swamped: f64) -> bool {
    let rival = graph.rival(path);
    let factor = if graph.is_tip(path) { 2.0 } else { OUTVOTED };
    let outvoted = path.depth() < THIN * single && factor * path.depth() < rival;
    is_short(graph, path) && (outvoted || swamped * path.depth() < rival)
}

/// The contigs, and the number of mixed sites. `single` is the mean count of a single-copy edge.
pub fn contigs(mut graph: Graph, single: f64, error: f64, control: &Control) -> Result<(Dna, u64)> {
    let swamped = (0.25 / error).clamp(OUTVOTED, SWAMPED);
    let paths = without_errors(&mut graph, |graph, path| is_error(graph, path, single, swamped), control)?;
    let doubtful = if error < NOISY { SHARED } else { SHARED.max((single / 2.0) as u32) };
    let (mut contigs, mut mixed, mut doubled) = (Vec::new(), 0, 0);
    for arms in &between_forks(&graph, &paths) {
        control.check()?;
        let depth: f64 = arms.iter().map(|arm| arm.depth()).sum();
        if arms.len() > 1 && depth < ONE_COPY * single && arms.iter().any(|arm| is_short(&graph, arm)) {
            mixed += u64::from(is_mixed_site(&graph, arms, single));
            continue;
        }
        doubled += u64::from(is_mixed_site(&graph, arms, 2.0 * single));
        for path in arms {
            let thin = path.depth() < (THIN * single).max(f64::from(SHARED + 1));
            if !((thin || is_allele(&graph, path, single)) && is_short(&graph, path)) {
                contigs.extend(trusted(&graph, path, doubtful));
            }
        }
    }
    contigs.retain(|codes| error < NOISY || codes.len() > 3 * graph.k);
    let dna = joined(contigs);
    // Strains a few percent apart make the peak themselves, and their alleles pass for the variants of a repeat.
    let is_doubled = doubled * REPEAT_SPACING > dna.len() as u64 && doubled >= 20;
    Ok((dna, mixed + if is_doubled { doubled } else { 0 }))
}

/// The paths that are left when errors have been removed, and then those that this has laid bare.
pub fn without_errors(
    graph: &mut Graph,
    is_error: impl Fn(&Graph, &Path) -> bool,
    control: &Control,
) -> Result<Vec<Path>> {
    let mut paths = graph.paths(control)?;
    loop {
        let errors: Vec<_>;
        (errors, paths) = paths.into_iter().partition(|path| is_error(graph, path));
        if errors.is_empty() {
            return Ok(paths);
        }
        errors.iter().flat_map(|path| &path.edges).for_each(|&edge| graph.remove(edge));
        paths = graph.joined(&paths, control)?;
    }
}

/// The paths, in groups that run between the same two nodes.
pub fn between_forks<'a>(graph: &Graph, paths: &'a [Path]) -> Vec<Vec<&'a Path>> {
    let mut between = BTreeMap::<_, Vec<&Path>>::new();
    for path in paths {
        let [a, b] = path.entrances().map(|edge| graph.from(edge));
        between.entry((a.min(b), a.max(b))).or_default().push(path);
    }
    between.into_values().collect()
}

/// Longest first.
pub fn joined(mut contigs: Vec<Vec<u8>>) -> Dna {
    contigs.sort_unstable_by(|a, b| b.len().cmp(&a.len()).then_with(|| a.cmp(b)));
    let mut dna = Dna::default();
    contigs.iter().for_each(|codes| dna.push_run(&Dna::from_codes(codes), 0..codes.len()));
    dna
}

/// Whether a path leaves a fork that has the depth of one copy, so that its branches are not those of a repeat.
fn is_allele(graph: &Graph, path: &Path, single: f64) -> bool {
    path.entrances().into_iter().any(|edge| {
        let others: f64 = graph.siblings(edge).map(|other| f64::from(graph.count(other))).sum();
        others > 0.0 && others + f64::from(graph.count(edge)) < ONE_COPY * single
    })
}

/// Whether the arms of a bubble are two well-supported alleles of one base.
pub fn is_mixed_site(graph: &Graph, arms: &[&Path], single: f64) -> bool {
    let [a, b] = arms else { return false };
    let (lesser, greater) = (a.depth().min(b.depth()), a.depth().max(b.depth()));
    let (first, mut second) = (graph.spell(&a.edges), graph.spell(&b.edges));
    if graph.from(a.edges[0]) != graph.from(b.edges[0]) {
        second = reversed(&second);
    }
    first.len() == second.len()
        && first.iter().zip(&second).filter(|(x, y)| x != y).count() == 1
        && lesser >= f64::from(SHARED + 1).max(greater / OUTVOTED)
        && lesser + greater < 1.3 * single
}

/// The bases of a path on its lesser strand, without the ends that too few reads vouch for.
pub fn trusted(graph: &Graph, path: &Path, doubtful: u32) -> Option<Vec<u8>> {
    let sure = |&edge: &usize| graph.count(edge) > doubtful;
    let codes =
        graph.spell(&path.edges[path.edges.iter().position(sure)?..=path.edges.iter().rposition(sure)?]);
    Some(reversed(&codes).min(codes))
}

fn reversed(codes: &[u8]) -> Vec<u8> {
    codes.iter().rev().map(|code| code ^ 3).collect()
}
