//! A namer as it is stored: eight arrays of little-endian numbers, each after its size in bytes.

use std::io::Read;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::fit::Model;
use crate::library::{LONGEST, Library};
use crate::vote::Signs;
use crate::{Namer, Taxa};

const _: () = assert!(cfg!(target_endian = "little"), "arrays are stored as they lie in memory");

/// `left` is how many bytes there are.
fn array<T: Pod>(file: &mut impl Read, left: &mut u64) -> Option<Vec<T>> {
    let mut size = [0; 8];
    file.read_exact(&mut size).ok()?;
    let size = u64::from_le_bytes(size);
    *left = left.checked_sub(size.checked_add(8)?).filter(|_| size.is_multiple_of(size_of::<T>() as u64))?;
    let mut values: Vec<T> = bytemuck::allocation::try_zeroed_vec(size as usize / size_of::<T>()).ok()?;
    file.read_exact(cast_slice_mut(&mut values)).ok().map(|()| values)
}

impl Namer {
    /// Gives `write` its bytes, piece by piece.
    pub fn store<E>(&self, mut write: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        let Library { words, bases, pieces, labels, starts, holders } = &self.library;
        let models: Vec<Signs> = self.models.iter().map(|model| model.0).collect();
        let arrays: [&[u8]; 8] = [
            cast_slice(&models),
            cast_slice(&self.taxa.table),
            cast_slice(words),
            cast_slice(bases),
            cast_slice(pieces),
            cast_slice(labels),
            cast_slice(starts),
            cast_slice(holders),
        ];
        for array in arrays {
            write(&(array.len() as u64).to_le_bytes())?;
            array.chunks(1 << 20).try_for_each(&mut write)?;
        }
        Ok(())
    }

    /// The size and the CRC-32 of what [`Self::store`] gives.
    pub fn checksum(&self) -> (u64, u32) {
        let (mut size, mut hasher) = (0, crc32fast::Hasher::new());
        let Ok(()) = self.store(|bytes| {
            size += bytes.len() as u64;
            hasher.update(bytes);
            Ok::<_, std::convert::Infallible>(())
        });
        (size, hasher.finalize())
    }

    /// `None` unless these `size` bytes are what [`Self::store`] gives.
    pub fn stored(file: &mut impl Read, mut size: u64) -> Option<Self> {
        let left = &mut size;
        let (models, taxa) = (array::<Signs>(file, left)?, Taxa::new(array(file, left)?)?);
        let library = Library {
            words: array(file, left)?.try_into().ok()?,
            bases: array(file, left)?,
            pieces: array(file, left)?,
            labels: array(file, left)?,
            starts: array(file, left)?,
            holders: array(file, left)?,
        };
        let Library { words, bases, pieces, labels, starts, holders } = &library;
        let fits = |&[start, length, _]: &[u32; 3]| {
            (1..=LONGEST).contains(&(length as usize))
                && start as usize + (length as usize).div_ceil(16) <= bases.len()
        };
        let is_sound = size == 0
            && models.len() == taxa.ranks()
            && models.as_flattened().iter().all(|weight| weight.abs() < 1e6)
            && (4..=15).contains(&words[0])
            && words[1] > 0
            && pieces.iter().all(fits)
            && pieces.is_sorted_by(|a, b| a[2] < b[2])
            && pieces.last().map_or(0, |last| last[2] as usize) == labels.len()
            && labels.iter().all(|label| (label[0] as usize) < taxa.count())
            && starts.len().wrapping_sub(1).is_power_of_two()
            && starts.is_sorted()
            && starts.last().map(|end| *end as usize) == Some(holders.len())
            && holders.iter().max().is_none_or(|last| (*last as usize) < pieces.len());
        is_sound.then(|| Self { library, taxa, models: models.into_iter().map(Model).collect() })
    }
}
