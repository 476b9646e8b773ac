//! How each format of sequences begins, and the readers of those other than FASTA, FASTQ and GenBank.

pub mod blocks;
pub mod embl;
pub mod gfa;
pub mod gff;
pub mod nexus;
pub mod phylip;
mod rows;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Fasta,
    Fastq,
    GenBank,
    Embl,
    Gff,
    Gfa,
    Phylip,
    Stockholm,
    Clustal,
    Nexus,
}

impl Kind {
    /// The format that opens with this line.
    #[inline]
    pub fn of(line: &[u8]) -> Option<Self> {
        Some(match line {
            [b'>', ..] => Self::Fasta,
            [b'@', ..] => Self::Fastq,
            _ if line.starts_with(b"LOCUS ") => Self::GenBank,
            _ if embl::opens(line) => Self::Embl,
            _ if gff::opens(line) => Self::Gff,
            _ if gfa::opens(line) => Self::Gfa,
            _ if phylip::opens(line) => Self::Phylip,
            _ if line.starts_with(b"# STOCKHOLM") => Self::Stockholm,
            _ if blocks::opens_clustal(line) => Self::Clustal,
            _ if nexus::opens(line) => Self::Nexus,
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Fasta => "fasta",
            Self::Fastq => "fastq",
            Self::GenBank => "genbank",
            Self::Embl => "embl",
            Self::Gff => "gff",
            Self::Gfa => "gfa",
            Self::Phylip => "phylip",
            Self::Stockholm => "stockholm",
            Self::Clustal => "clustal",
            Self::Nexus => "nexus",
        }
    }
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.trim_ascii().split(|&byte| byte == b'\t')
}

fn count(word: &[u8]) -> Option<usize> {
    word.first().filter(|byte| byte.is_ascii_digit())?;
    std::str::from_utf8(word).ok()?.parse().ok()
}
