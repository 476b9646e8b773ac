//! The criterion of APPLES (Balaban, Sarmashghi and Mirarab 2020), in two passes over the tree.

use crate::Tree;

/// Where a new leaf hangs: how far up an edge, and on how long an edge of its own.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub edge: usize,
    pub distal: f64,
    pub pendant: f64,
}

/// Over a set of references, with `r` the distance less the path to a node and `w` one over the distance
/// squared: the sums of `w`, `w r` and `w r²`.
#[derive(Debug, Default, Clone, Copy)]
pub struct Moments([f64; 3]);

impl Moments {
    fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|power| self.0[power] + other.0[power]))
    }

    /// The moments at `length` further from the references. The last is then the weighted squared error.
    fn moved(self, length: f64) -> Self {
        let [weight, first, second] = self.0;
        Self([weight, first - length * weight, second - 2.0 * length * first + length * length * weight])
    }
}

/// Minimises the sum of `(distance - path)² / distance²` over edges and lengths, for the positive distances to two
/// leaves or more. `sides` is working space.
pub fn least_squares(
    tree: &Tree,
    distances: impl Iterator<Item = (usize, f64)>,
    sides: &mut Vec<[Moments; 2]>,
) -> Option<Point> {
    // For each edge: the references below it, seen from its lower end, and the others, from its upper end.
    // Both are built by adding alone, since weights differ by too many orders of magnitude to subtract.
    sides.clear();
    sides.resize(tree.nodes.len(), Default::default());
    distances
        .for_each(|(leaf, distance)| sides[leaf][0] = Moments([distance.powi(-2), distance.recip(), 1.0]));
    for node in 0..tree.root() {
        let parent = tree.nodes[node].parent.expect("only the root has none");
        sides[node][1] = sides[parent][0];
        sides[parent][0] = sides[parent][0].plus(sides[node][0].moved(tree.length(node)));
    }
    let mut best = (f64::INFINITY, None);
    for parent in (0..tree.nodes.len()).rev() {
        let mut rest = sides[parent][1].moved(tree.length(parent));
        for node in tree.children(parent) {
            let (below, above) = (sides[node][0], sides[node][1].plus(rest));
            sides[node][1] = above;
            rest = rest.plus(below.moved(tree.length(node)));
            if below.0[0] > 0.0 && above.0[0] > 0.0 {
                let (error, distal, pendant) = fit(below, above, tree.length(node));
                // A point at a node belongs to several edges; rounding must not choose among them.
                if error < best.0 - 1e-9 * error.abs().max(1e-3) {
                    best = (error, Some(Point { edge: node, distal, pendant }));
                }
            }
        }
    }
    best.1
}

/// The least error on an edge, with its distal and pendant lengths. The error is convex, so the answer is the
/// free optimum or lies on a border.
fn fit(below: Moments, above: Moments, length: f64) -> (f64, f64, f64) {
    let ([low_weight, low_sum, _], [high_weight, high_sum, _]) = (below.0, above.0);
    let point = |distal: f64, pendant: f64| {
        let (distal, pendant) = (distal.clamp(0.0, length), pendant.max(0.0));
        (below.moved(distal + pendant).0[2] + above.moved(length - distal + pendant).0[2], distal, pendant)
    };
    let (low, high, weight) = (low_sum / low_weight, high_sum / high_weight, low_weight + high_weight);
    [
        point((low - high + length) / 2.0, (low + high - length) / 2.0),
        point(0.0, (low_sum + high_sum - length * high_weight) / weight),
        point(length, (low_sum + high_sum - length * low_weight) / weight),
        point((low_sum - high_sum + length * high_weight) / weight, 0.0),
    ]
    .into_iter()
    .min_by(|a, b| a.0.total_cmp(&b.0))
    .expect("there are four")
}
