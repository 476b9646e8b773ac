//! Contigs from reads whose depth differs much from place to place, as that of tiled amplicons does.
//!
//! No count tells errors from the genome, since the errors of a deep place outnumber the true bases of a thin one. So
//! nearly all edges are believed at first, and an error is a path that is rare beside its sibling.

use pyspam_dna::Dna;
use pyspam_runtime::{Control, Result};

use crate::assembly::{Assembly, working_bytes};
use crate::clean::{
    OUTVOTED, SHARED, SWAMPED, between_forks, is_mixed_site, is_short, joined, trusted, without_errors,
};
use crate::counts::Counts;
use crate::graph::{Graph, Path};
use crate::probe::{SMALLEST_CELL, foreign};
use crate::scan::{self, MEAN_GAP};
use crate::spectrum::Survey;

/// A quarter of the reads lie at less than the *usual* depth. Edges this many times thinner are not believed.
const UNSEEN: u32 = 300;
/// A contig that is this many times thinner than usual, and has no deep part, is a contaminant.
const FAINT: u32 = 8;
/// Above this rate, errors that several reads share would be believed in thin places.
const NOISIEST: f64 = 0.03;

fn is_error(graph: &Graph, path: &Path) -> bool {
    let (depth, rival) = (path.depth(), graph.rival(path));
    if !is_short(graph, path) {
        return SWAMPED * depth < rival;
    }
    // Where a deep amplicon ends, an error in its last bases can outnumber the thin one that goes on.
    let is_spur = graph.is_tip(path) && rival > 0.0;
    let before =
        path.entrances().into_iter().flat_map(|edge| graph.before(edge)).map(|edge| graph.count(edge));
    OUTVOTED * depth < rival
        || is_spur && (depth < rival || OUTVOTED * depth < f64::from(before.max().unwrap_or(0)))
}

pub fn assemble(reads: &Dna, survey: &Survey, held: usize, control: &Control) -> Result<Option<Assembly>> {
    let k =
        [31, 25].into_iter().find(|k| 2 * reads.windows(k + MEAN_GAP) as usize >= reads.len()).unwrap_or(21);
    let usual = survey.deep_count(0.25);
    let cutoff = (usual / UNSEEN).max(SHARED + 1);
    // An error spoils more of the edges than of the survey's shorter words.
    let [distinct, believed] =
        [1.6 * survey.words(1), survey.words(cutoff)].map(|words| words / MEAN_GAP as f64);
    control.reserve(
        held + 16 * reads.runs().count() + working_bytes(distinct, believed),
        survey.words(usual / FAINT + 1) as usize,
    )?;
    let mut edges = Counts::with_capacity(distinct as usize);
    scan::edges(reads, k, control, |edge| edges.add(edge))?;
    let all: u64 = edges.finish().iter().map(|(_, count)| u64::from(count)).sum();
    let believed: Vec<_> = edges.iter().filter(|&(_, count)| count >= cutoff).collect();
    drop(edges);
    if believed.len() > Graph::MOST_EDGES {
        return Ok(None);
    }
    // A large genome has repeats, whose variants make bubbles too. Those are deeper than usual.
    let single = if believed.len() * MEAN_GAP < SMALLEST_CELL { f64::INFINITY } else { f64::from(usual) };
    let mut graph = Graph::new(believed, k, control)?;
    let paths = without_errors(&mut graph, is_error, control)?;

    let (mut contigs, mut mixed, mut counts) = (Vec::new(), 0, Vec::new());
    for mut arms in between_forks(&graph, &paths) {
        control.check()?;
        let least = (usual / FAINT).max(2 * cutoff);
        arms.retain(|path| {
            path.depth() >= f64::from(least)
                || path.edges.iter().any(|&edge| graph.count(edge) >= least.max(usual / 2))
        });
        counts.extend(arms.iter().flat_map(|path| &path.edges).map(|&edge| graph.count(edge)));
        if arms.len() > 1 && arms.iter().any(|arm| is_short(&graph, arm)) {
            mixed += u64::from(is_mixed_site(&graph, &arms, single));
            continue;
        }
        let sure = arms.iter().filter(|path| !(graph.is_tip(path) && is_short(&graph, path)));
        contigs.extend(sure.filter_map(|path| trusted(&graph, path, SHARED)));
    }
    let dna = joined(contigs);
    let Some(foreign) = foreign(reads, &dna, control)? else { return Ok(None) };
    let intact =
        counts.iter().map(|&count| u64::from(count)).sum::<u64>() as f64 / all as f64 / (1.0 - foreign);
    let error = 1.0 - libm::pow(intact.min(1.0), 1.0 / (k + MEAN_GAP) as f64);
    // As much is taken to lie under the cut-off as lies just over it.
    let barely = counts.iter().filter(|&&count| count < 2 * cutoff).count() as f64;
    let complete = counts.len() as f64 / (counts.len() as f64 + barely);
    let genome = (dna.len() as f64 / complete).round();
    let depth = reads.len() as f64 * (1.0 - foreign) / genome;
    Ok((error <= NOISIEST).then_some(Assembly {
        dna,
        genome: genome as u64,
        depth,
        error,
        cutoff,
        mixed,
        complete,
    }))
}
