//! Living within `ulimit -v` and `ulimit -d`, and ending in good order when memory runs out.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;

static FAREWELL: OnceLock<(String, i32)> = OnceLock::new();
static TEMPORARIES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The system's allocator. Rust aborts where that fails, and cannot unwind instead.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: each call goes to `System` unchanged, and its result comes back unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` asks for.
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as for `alloc`.
        checked(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as for `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        exhausted();
    }
    block
}

#[cold]
fn exhausted() {
    static ENDING: AtomicBool = AtomicBool::new(false);
    thread_local!(static ENDING_HERE: Cell<bool> = const { Cell::new(false) });
    let Some((message, status)) = FAREWELL.get() else { return };
    // Removing a folder allocates, and so may come back here.
    if !ENDING_HERE.replace(true) {
        while ENDING.swap(true, Relaxed) {
            std::thread::sleep(Duration::from_secs(1));
        }
        let _ = std::io::stderr().write_all(message.as_bytes());
        for path in TEMPORARIES.try_lock().iter().flat_map(|paths| paths.iter()) {
            let _ = std::fs::remove_file(path).or_else(|_| std::fs::remove_dir_all(path));
        }
    }
    // SAFETY: this ends the process, and runs no exit handlers, which other threads could race with.
    unsafe { libc::_exit(*status) }
}

/// From now on a failed allocation prints `message` and ends the process with `status`.
#[pyfunction]
pub fn exit_when_exhausted(message: String, status: i32) {
    FAREWELL.get_or_init(|| (message, status));
}

/// The files and folders to remove in that case.
#[pyfunction]
pub fn set_temporaries(paths: Vec<PathBuf>) {
    *TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner) = paths;
}

/// Keeps the address space near to the memory in use. Otherwise glibc reserves 64 MB for each thread, and
/// keeps freed blocks of up to 32 MB mapped.
#[pyfunction]
pub fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these settings only steer later allocations, and glibc takes its lock to change them.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
    }
}
