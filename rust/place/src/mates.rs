//! Two mates as one query.

use pyspam_input::{Record, Records};
use pyspam_runtime::{Error, Result};

/// Mates that overlap by this many bases, with a tenth of them different at most, become one sequence.
const MIN_OVERLAP: usize = 20;

fn complement(letter: u8) -> u8 {
    match letter.to_ascii_uppercase() {
        b'A' => b'T',
        b'C' => b'G',
        b'G' => b'C',
        b'T' | b'U' => b'A',
        _ => b'N',
    }
}

/// The name that two mates share: all of it, or all but a final `/1` and `/2` or the like.
fn shared_name<'a>(first: &'a str, second: &str) -> Option<&'a str> {
    if first == second {
        return Some(first);
    }
    let stem = first.strip_suffix('1').filter(|stem| Some(*stem) == second.strip_suffix('2'))?;
    stem.strip_suffix('R')
        .unwrap_or(stem)
        .strip_suffix(['/', '.', '_', '-', ':'])
        .filter(|name| !name.is_empty())
}

/// Appends the other strand of `second`. Where they overlap each base counts once, and the better one is taken.
/// Otherwise an N stands for whatever lies between them.
fn join(first: &mut Record, second: &Record) {
    let behind: Vec<u8> = second.letters.iter().rev().map(|&letter| complement(letter)).collect();
    let length = first.letters.len();
    let fits = |overlap: &usize| {
        let pairs = first.letters[length - overlap..].iter().zip(&behind);
        pairs.filter(|(a, b)| !a.eq_ignore_ascii_case(b)).nth(overlap / 10).is_none()
    };
    let Some(overlap) = (MIN_OVERLAP..=length.min(behind.len()).min(1000)).rev().find(fits) else {
        first.letters.push(b'N');
        return first.letters.extend(behind);
    };
    for (offset, place) in (length - overlap..length).enumerate() {
        if second.qualities.get(behind.len() - 1 - offset) > first.qualities.get(place) {
            first.letters[place] = behind[offset];
        }
    }
    first.letters.extend(&behind[overlap..]);
}

/// Makes `record`, which is from `file`, one query with the next of `mates`. With no record, they must end too.
pub fn add_mate(record: Option<&mut Record>, file: &str, mates: &mut Records) -> Result<()> {
    let mut second = Record::default();
    let found = mates.read(&mut second)?;
    if record.is_none() && !found {
        return Ok(());
    }
    let remedy = "give the two files as the sequencer wrote them, or leave out --paired";
    let Some(first) = record.filter(|_| found) else {
        let cause =
            format!("it has {} reads than its mate {file}; {remedy}", if found { "more" } else { "fewer" });
        return Err(Error::in_file(mates.file(), cause));
    };
    second.require_dna(mates.file())?;
    let Some(name) = shared_name(first.name(), second.name()) else {
        let cause =
            format!("its mate in {file} is named '{}', so the files are out of step; {remedy}", first.name());
        return Err(second.error(mates.file(), cause));
    };
    first.header = format!("{name}{}", &first.header[first.name().len()..]);
    join(first, &second);
    Ok(())
}
