//! The dense layer's memory. Its own buffers can fail to grow. faer and stacker abort or panic instead, so
//! this module checks first that what they take will fit.

use core::cell::Cell;
use std::sync::LazyLock;
use std::vec::Vec;

use faer::{Accum, MatMut, MatRef, Par};

use crate::error::{Error, require};

/// Room for the small allocations of faer and of the standard library.
pub const MARGIN: usize = 1 << 20;
/// A buffer of up to this size may grow without a check of the headroom, as the margin covers it.
const SMALL_BUFFER: usize = 32 << 10;

/// Gives `items` room for `len` in all, and checks that faer can still work after that.
pub fn reserve<T>(items: &mut Vec<T>, len: usize) -> Result<(), Error> {
    if len <= items.capacity() {
        return Ok(());
    }
    items.try_reserve_exact(len - items.len()).map_err(|_| Error::OutOfMemory)?;
    if len * size_of::<T>() > SMALL_BUFFER { headroom().map(drop) } else { Ok(()) }
}

/// Sets aside what a product on this thread may take and give back.
pub fn headroom() -> Result<SetAside, Error> {
    type Widest = crate::Complex<f64>;
    // On AVX2, faer's products use only the buffer that `prepare_thread` has made.
    #[cfg(target_arch = "x86_64")]
    let has_buffer = std::is_x86_feature_detected!("avx2") && std::is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    let has_buffer = false;
    let has_stack =
        stacker::remaining_stack().is_some_and(|left| left > 2 * stack_need::<Widest>());
    let packing = if has_buffer { 0 } else { *CACHE_BYTES + MARGIN };
    SetAside::new(packing + if has_stack { 0 } else { 4 * stack_need::<Widest>() + MARGIN })
}

/// faer's small products pack 8,192 entries on the stack, which in c64 is all that some threads have.
const fn stack_need<E>() -> usize {
    8192 * size_of::<E>() + (32 << 10)
}

/// Runs one of faer's routines, on a stack from the heap if too little of this one is left.
pub fn on_enough_stack<E, R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(stack_need::<E>(), 4 * stack_need::<E>(), work)
}

/// Has faer make its thread-local packing buffer, if that fits. It fails too once the thread has begun to exit.
pub fn prepare_thread() -> Result<(), Error> {
    struct Sentinel;
    impl Drop for Sentinel {
        fn drop(&mut self) {}
    }
    std::thread_local! {
        static IS_PREPARED: Cell<bool> = const { Cell::new(false) };
        // A thread's destructors run in reverse, so a sentinel made just after faer's buffer goes just before it.
        static SENTINEL: Sentinel = const { Sentinel };
    }
    if !IS_PREPARED.get() {
        // Reading the size of the caches allocates too.
        SetAside::new(MARGIN)?;
        SetAside::new(2 * *CACHE_BYTES + 2 * MARGIN)?;
        // Smaller products do without the buffer.
        const SIDE: usize = 32;
        let (ones, mut product) = ([1.0_f32; SIDE * SIDE], [0.0; SIDE * SIDE]);
        let ones = MatRef::from_column_major_slice(&ones, SIDE, SIDE);
        let product = MatMut::from_column_major_slice_mut(&mut product, SIDE, SIDE);
        on_enough_stack::<f32, _>(|| {
            faer::linalg::matmul::matmul(product, Accum::Replace, ones, ones, 1.0, Par::Seq)
        });
        IS_PREPARED.set(true);
    }
    SENTINEL.try_with(|_| ()).map_err(|_| Error::OutOfMemory)
}

/// At least what faer takes for the size of the last-level caches. Its buffer is twice that.
static CACHE_BYTES: LazyLock<usize> = LazyLock::new(|| {
    /// No processor has more for each core.
    const LARGEST_SHARE: usize = 16 << 20;
    let share = |cpu: usize| cache_share(cpu, 3).max(cache_share(cpu, 2).map(|own| 4 * own));
    let largest = (0..).map_while(share).max().unwrap_or(LARGEST_SHARE);
    largest.max(2 << 20).saturating_mul(num_cpus::get_physical()).min(isize::MAX as usize / 4)
});

/// The bytes of one of Linux's caches, over the number of cores that share it.
fn cache_share(cpu: usize, index: usize) -> Option<usize> {
    let read = |index: usize, name: &str| {
        let path = std::format!("/sys/devices/system/cpu/cpu{cpu}/cache/index{index}/{name}");
        cfg!(target_os = "linux").then(|| std::fs::read_to_string(path).ok())?
    };
    let threads = |index: usize| {
        let digits =
            |map: &str| map.chars().filter_map(|c| c.to_digit(16)).map(u32::count_ones).sum();
        read(index, "shared_cpu_map").map(|map| u32::max(digits(&map), 1) as usize)
    };
    let kibibytes: usize = read(index, "size")?.trim().strip_suffix('K')?.parse().ok()?;
    // The threads that share the first cache are one core.
    Some((kibibytes << 10) / threads(index)? * threads(0)?)
}

/// Memory that is kept from other uses until this is dropped. Its pages are never touched.
pub struct SetAside {
    #[cfg(unix)]
    mapping: (*mut libc::c_void, usize),
    #[cfg(not(unix))]
    _bytes: Vec<u8>,
}

impl SetAside {
    /// The allocator could keep what it is given back, and stacks do not come from it, so this asks the system.
    #[cfg(unix)]
    pub fn new(len: usize) -> Result<Self, Error> {
        let (access, kind) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
        let mut start = core::ptr::null_mut();
        if len > 0 {
            // SAFETY: a new anonymous mapping touches no other memory.
            start = unsafe { libc::mmap(start, len, access, kind, -1, 0) };
            require(start != libc::MAP_FAILED, Error::OutOfMemory)?;
        }
        Ok(Self { mapping: (start, len) })
    }

    #[cfg(not(unix))]
    pub fn new(len: usize) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        require(bytes.try_reserve_exact(len).is_ok(), Error::OutOfMemory)?;
        Ok(Self { _bytes: core::hint::black_box(bytes) })
    }
}

#[cfg(unix)]
impl Drop for SetAside {
    fn drop(&mut self) {
        if let (start, len @ 1..) = self.mapping {
            // SAFETY: `new` has mapped exactly this, and nothing refers to it.
            unsafe { libc::munmap(start, len) };
        }
    }
}
