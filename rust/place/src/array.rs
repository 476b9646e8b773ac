//! Large arrays that were either built here or lie in the bytes of a file, and the sections that store them.

use std::borrow::Cow;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::Arc;

use bytemuck::Pod;

/// Bytes that stay where they are for as long as they are held.
pub type Bytes = Arc<dyn AsRef<[u8]> + Send + Sync>;

/// Sections start at multiples of this.
const ALIGNMENT: usize = 8;

pub struct Array<T> {
    items: NonNull<[T]>,
    _owner: Arc<dyn Send + Sync>,
}

// SAFETY: the items are never changed, and their owner may be sent and shared.
unsafe impl<T: Sync> Send for Array<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync> Sync for Array<T> {}

impl<T: Send + Sync + 'static> From<Vec<T>> for Array<T> {
    fn from(items: Vec<T>) -> Self {
        let owner = Arc::new(items);
        Self { items: NonNull::from(&owner[..]), _owner: owner }
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the items were borrowed from the owner, which lives as long as `self` and is never changed.
        unsafe { self.items.as_ref() }
    }
}

/// The pieces of a file in turn. A section is its length in 8 bytes, its bytes, and zeros to a multiple of 8.
#[derive(Default)]
pub struct Pieces<'a>(pub Vec<Cow<'a, [u8]>>);

impl<'a> Pieces<'a> {
    pub fn section(&mut self, bytes: impl Into<Cow<'a, [u8]>>) {
        let bytes = bytes.into();
        let padding = &[0; ALIGNMENT][..bytes.len().wrapping_neg() % ALIGNMENT];
        self.0.extend([(bytes.len() as u64).to_le_bytes().to_vec().into(), bytes, padding.into()]);
    }

    pub fn array<T: Pod>(&mut self, items: &'a [T]) {
        self.section(bytemuck::cast_slice::<T, u8>(items));
    }
}

/// Reads what [`Pieces`] wrote.
pub struct Sections<'a> {
    owner: &'a Bytes,
    rest: &'a [u8],
}

impl<'a> Sections<'a> {
    pub fn new(owner: &'a Bytes) -> Self {
        Self { owner, rest: (**owner).as_ref() }
    }

    pub fn section(&mut self) -> Option<&'a [u8]> {
        let (length, rest) = self.rest.split_first_chunk()?;
        let (bytes, rest) = rest.split_at_checked(usize::try_from(u64::from_le_bytes(*length)).ok()?)?;
        self.rest = rest.get(bytes.len().wrapping_neg() % ALIGNMENT..)?;
        Some(bytes)
    }

    /// In place, unless the bytes are not aligned.
    pub fn array<T: Pod + Send + Sync>(&mut self) -> Option<Array<T>> {
        let bytes = self.section().filter(|bytes| bytes.len().is_multiple_of(size_of::<T>()))?;
        Some(match bytemuck::try_cast_slice(bytes) {
            Ok(items) => Array { items: NonNull::from(items), _owner: Arc::new(Arc::clone(self.owner)) },
            Err(_) => bytemuck::pod_collect_to_vec(bytes).into(),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }
}
