//! Memory for large arrays that are read at random.

/// An empty vector with this capacity, which the system is asked to back with huge pages.
pub fn with_huge_pages<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::<T>::with_capacity(capacity);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let skipped = vector.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
        let bytes = (capacity * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if bytes > 0 {
            // SAFETY: the range lies within the allocation, and this advice changes no contents.
            unsafe {
                libc::madvise(vector.as_ptr().byte_add(skipped).cast_mut().cast(), bytes, libc::MADV_HUGEPAGE)
            };
        }
    }
    vector
}

/// Gives freed blocks back to the system. glibc keeps those of other threads, and large arrays never reuse them.
pub fn release_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this touches no block that is in use.
    unsafe {
        libc::malloc_trim(0);
    }
}
