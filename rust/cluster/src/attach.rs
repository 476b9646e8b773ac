//! Where the suspect samples go, once the others have their clusters.

use crate::{Link, complete};

/// A suspect goes into a cluster only if all its links to trusted samples lead there. With `to_all`, it must also be
/// close to every member. Those without any such link are grouped by complete linkage, which makes no chains.
pub fn suspects(mut heads: Vec<usize>, links: &[Link], suspects: &[bool], to_all: bool) -> Vec<usize> {
    let (mut neighbours, mut sizes) = (vec![Vec::new(); heads.len()], vec![0; heads.len()]);
    for [a, b] in
        links.iter().map(Link::ends).flat_map(|[a, b]| [[a, b], [b, a]]).filter(|[a, _]| suspects[*a])
    {
        neighbours[a].push(b);
    }
    heads.iter().for_each(|&head| sizes[head] += 1);
    let mut apart = suspects.to_vec();
    for sample in (0..heads.len()).filter(|&sample| suspects[sample]) {
        let mut trusted =
            neighbours[sample].iter().filter(|&&other| !suspects[other]).map(|&other| heads[other]);
        let Some(head) = trusted.next() else { continue };
        let is_clear = trusted.all(|other| other == head);
        apart[sample] = false;
        if is_clear
            && (!to_all
                || neighbours[sample].iter().filter(|&&other| heads[other] == head).count() == sizes[head])
        {
            heads[sample] = head;
            sizes[head] += 1;
        }
    }
    let among =
        complete::roots(heads.len(), links.iter().filter(|link| link.ends().iter().all(|&end| apart[end])));
    (0..heads.len()).map(|sample| if apart[sample] { among[sample] } else { heads[sample] }).collect()
}
