//! Any text is a tree or an error, and what is written for a tree reads back as the same.

#![no_main]

use pyspam_tree::parse_newick;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(tree) = parse_newick(&String::from_utf8_lossy(bytes), "input") else { return };
    let again = parse_newick(&tree.newick(|_, _| ()), "output").expect("what we write, we read");
    assert_eq!(tree.nodes.len(), again.nodes.len());
    for (first, second) in tree.nodes.iter().zip(&again.nodes) {
        assert_eq!((&first.label, first.parent, first.length), (&second.label, second.parent, second.length));
    }
});
