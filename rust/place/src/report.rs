//! A batch of placements as text: jplace records, table rows and distances.

use std::fmt::Write;

use pyspam_pairs::push_number;
use pyspam_tree::Tree;
use rayon::prelude::*;

use crate::placement::{Placement, Row};
use crate::reads::Batch;

/// New columns go at the end.
pub const TABLE_COLUMNS: &[&str] = &[
    "read",
    "status",
    "edge",
    "distal_length",
    "pendant_length",
    "nearest",
    "distance",
    "matches",
    "weight",
    "edpl",
    "sample",
    "identity",
    "aligned",
];

/// Whether a spreadsheet would run the name. Apostrophes in front count too, so that adding one can be undone.
fn is_formula(name: &str) -> bool {
    let is_number =
        || name.parse::<f64>().is_ok() && name.ends_with(|last: char| last.is_ascii_digit() || last == '.');
    name.trim_start_matches('\'').starts_with(['=', '+', '-', '@']) && !is_number()
}

/// Appends a name as a field of TSV that stays text. `table_labels` in Python has the same rule.
pub(crate) fn push_field(text: &mut String, name: &str) {
    let mark = if is_formula(name) { "'" } else { "" };
    if name.contains('"') {
        text.extend(["\"", mark, &name.replace('"', "\"\""), "\""]);
    } else {
        text.extend([mark, name]);
    }
}

fn push_numbers(text: &mut String, separator: char, numbers: impl IntoIterator<Item = f64>) {
    for number in numbers {
        text.push(separator);
        push_number(text, number);
    }
}

fn push_likeness(text: &mut String, placement: &Placement) {
    match placement.naming.likeness {
        Some(shares) => push_numbers(text, '\t', shares.map(|share| (f64::from(share) * 1e4).round() / 1e4)),
        None => text.push_str("\t\t"),
    }
}

/// Rounding must not carry a distal length past the end of its edge.
fn push_distal(text: &mut String, tree: &Tree, row: &Row) {
    if row.distal > tree.length(row.edge) * (1.0 - 1e-8) {
        write!(text, "{}", tree.length(row.edge)).expect("a String takes any text");
    } else {
        push_number(text, row.distal);
    }
}

impl Batch {
    pub(crate) fn lines(&self, line: impl Fn(&mut String, &str, &Placement, usize) + Sync) -> String {
        let reads = self.names.par_iter().zip(&self.placements).enumerate();
        let parts = reads.fold(String::new, |mut text, (number, (name, placement))| {
            line(&mut text, name, placement, number);
            text
        });
        parts.collect()
    }

    /// How many reads this one stands for.
    pub fn size(&self, number: usize) -> f64 {
        self.sizes.get(number).map_or(1.0, |&size| size as f64)
    }

    /// The reads' names that get an apostrophe in a table.
    pub fn formulas(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str).filter(|name| is_formula(name))
    }

    /// The items of jplace's `placements`, each after a comma.
    pub fn jplace(&self, tree: &Tree) -> String {
        self.lines(|text, name, placement, number| {
            for (index, row) in placement.rows.iter().enumerate() {
                text.push_str(if index == 0 { ",\n{\"p\":[[" } else { "],[" });
                write!(text, "{}", row.edge).expect("a String takes any text");
                push_numbers(text, ',', [row.log_likelihood, row.weight]);
                text.push(',');
                push_distal(text, tree, row);
                push_numbers(text, ',', [row.pendant]);
            }
            if !placement.rows.is_empty() {
                let name = serde_json::to_string(name).expect("any text can be quoted");
                match self.sizes.get(number) {
                    Some(size) => {
                        write!(text, "]],\"nm\":[[{name},{size}]]}}").expect("a String takes any text")
                    }
                    None => text.extend(["]],\"n\":[", &name, "]}"]),
                }
            }
        })
    }

    /// A line a read, with [`TABLE_COLUMNS`]. What does not apply is empty.
    pub fn table(&self, tree: &Tree, samples: &[String]) -> String {
        self.lines(|text, name, placement, number| {
            push_field(text, name);
            text.extend(["\t", placement.status(), "\t"]);
            match placement.rows.first() {
                Some(row) => {
                    write!(text, "{}\t", row.edge).expect("a String takes any text");
                    push_distal(text, tree, row);
                    push_numbers(text, '\t', [row.pendant]);
                }
                None => text.push_str("\t\t"),
            }
            text.push('\t');
            match placement.nearest {
                Ok(hit) => {
                    push_field(text, &tree.nodes[hit.leaf].label);
                    push_numbers(text, '\t', [hit.distance()]);
                    write!(text, "\t{}", hit.matches).expect("a String takes any text");
                }
                Err(_) => text.push_str("\t\t0"),
            }
            match placement.certainty {
                Some(numbers) => push_numbers(text, '\t', numbers),
                None => text.push_str("\t\t"),
            }
            text.push('\t');
            push_field(text, &samples[self.samples[number] as usize]);
            push_likeness(text, placement);
            text.push('\n');
        })
    }

    /// A line a read: its lineage, from the `texts` of the taxa, its confidence and its likeness.
    pub fn lineages(&self, texts: &[String], confidence: f64) -> String {
        self.lines(|text, name, placement, _| {
            let (taxon, own) = placement.naming.at(confidence);
            push_field(text, name);
            text.push('\t');
            push_field(text, &texts[taxon as usize]);
            push_numbers(text, '\t', [(f64::from(own) * 1e4).ceil() / 1e4]);
            push_likeness(text, placement);
            text.push('\n');
        })
    }

    /// The number of reads on each edge, each read divided among its rows by weight.
    pub fn edge_weights(&self, tree: &Tree) -> Vec<f64> {
        let mut weights = vec![0.0; tree.nodes.len()];
        for (number, placement) in self.placements.iter().enumerate() {
            let (rows, size) = (&placement.rows, self.size(number));
            let sum: f64 = rows.iter().map(|row| row.weight).sum();
            rows.iter()
                .for_each(|row| weights[row.edge] += size * if sum > 0.0 { row.weight / sum } else { 1.0 });
        }
        weights
    }

    /// A line a read, with its distance to each of [`crate::Placer::leaves`].
    pub fn distances(&self) -> String {
        self.lines(|text, name, placement, _| {
            push_field(text, name);
            push_numbers(text, '\t', placement.distances.iter().copied());
            text.push('\n');
        })
    }
}
