//! Two mates as one query.

use pyspam_input::{Record, Records, merge_mates, other_strand, shared_name};
use pyspam_runtime::{Error, Result};

/// Makes `record`, which is from `file`, one query with the next of `mates`. With no record, they must end too.
pub fn add_mate(record: Option<&mut Record>, file: &str, mates: &mut Records) -> Result<()> {
    let mut second = Record::default();
    let found = mates.read(&mut second)?;
    if record.is_none() && !found {
        return Ok(());
    }
    let remedy = "give the two files as the sequencer wrote them, or give each as a sample of its own, without --paired";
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
    if !merge_mates(first, &second) {
        // An N stands for whatever lies between them.
        first.letters.push(b'N');
        first.letters.extend(other_strand(&second.letters));
    }
    Ok(())
}
