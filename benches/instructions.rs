//! Counts the instructions of each path, and fails if one is over its budget, as it would be if
//! the path fell off its vector unit. The processor's trap flag does the counting, which is exact,
//! and works for AVX-512, which emulators lack.

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod common;

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod x86_linux {
    use std::arch::asm;
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    use fpsvt::{Backend, Batch, Layout, Rule};

    use crate::common::{Buffer, MU, Number};

    /// About this many entries are run, as each instruction costs a signal.
    const ENTRIES: usize = 1024;
    const BACKENDS: [Backend; 3] = [Backend::Avx512, Backend::Avx2, Backend::Sse2];

    type Order = fn(usize, usize, usize) -> Layout;
    /// The layout, the shape, and for each of `BACKENDS` the budget in f32 and in f64.
    type Path = (&'static str, Order, (usize, usize), [[u32; 2]; 3]);

    /// Instructions a matrix, a tenth above what each path takes.
    const PATHS: [Path; 13] = [
        ("packed", Layout::col_major, (2, 2), [[12, 15], [19, 30], [36, 69]]),
        ("planar", Layout::planar, (2, 2), [[10, 15], [18, 29], [39, 79]]),
        ("packed", Layout::col_major, (3, 2), [[16, 34], [35, 51], [63, 108]]),
        ("row-major", Layout::row_major, (3, 2), [[16, 34], [35, 51], [69, 122]]),
        ("planar", Layout::planar, (3, 2), [[11, 22], [25, 39], [61, 120]]),
        ("packed", Layout::col_major, (3, 3), [[55, 108], [113, 210], [470, 897]]),
        ("packed", Layout::col_major, (10, 2), [[76, 110], [101, 141], [254, 479]]),
        ("planar", Layout::planar, (10, 2), [[40, 65], [64, 118], [147, 363]]),
        ("packed", Layout::col_major, (50, 2), [[183, 260], [240, 385], [504, 1111]]),
        ("row-major", Layout::row_major, (50, 2), [[211, 320], [274, 457], [721, 1373]]),
        ("row-major", Layout::row_major, (50, 1), [[139, 195], [196, 307], [334, 624]]),
        ("row-major", Layout::row_major, (48, 3), [[377, 621], [589, 965], [2715, 5060]]),
        ("gapped", gapped_rows, (48, 3), [[1383, 1589], [1568, 1965], [3490, 5916]]),
    ];

    #[derive(Clone, Copy, Debug)]
    enum Call {
        Threshold,
        Polar,
        Rotation,
        Derivative,
    }

    type Other = (Call, (usize, usize), [[u32; 2]; 2]);

    /// The same for the general kernel and the factors, packed, on AVX2 and SSE2. AVX-512 must keep
    /// to the budget of AVX2.
    const OTHERS: [Other; 8] = [
        (Call::Threshold, (4, 4), [[1459, 2914], [3921, 8252]]),
        (Call::Threshold, (24, 8), [[9963, 19681], [21070, 44277]]),
        (Call::Rotation, (2, 2), [[27, 49], [74, 143]]),
        (Call::Rotation, (3, 3), [[130, 245], [360, 690]]),
        (Call::Polar, (3, 2), [[196, 356], [552, 1080]]),
        (Call::Polar, (8, 4), [[2418, 4548], [6192, 12726]]),
        (Call::Derivative, (3, 3), [[240, 454], [630, 1230]]),
        (Call::Derivative, (10, 3), [[944, 1785], [2629, 5199]]),
    ];

    fn gapped_rows(rows: usize, cols: usize, count: usize) -> Layout {
        Layout { cols, ..Layout::row_major(rows, cols + 1, count) }
    }

    static STEPS: AtomicU64 = AtomicU64::new(0);

    extern "C" fn count_step(_signal: libc::c_int) {
        STEPS.fetch_add(1, Relaxed);
    }

    fn instructions<T: Number>(call: Call, layout: Layout, backend: Backend) -> f64 {
        let len = layout.count * layout.matrix_stride.max(layout.rows * layout.cols);
        let y = Buffer::<T>::gaussian(layout.rows, len);
        let (mut z, batch) = (Buffer::zeros(y.len()), Batch::new(layout).with_backend(backend));
        let rule = Rule::soft(T::from_double(MU));
        STEPS.store(0, Relaxed);
        // SAFETY: while the trap flag is set, each instruction runs a handler that only counts.
        let result = unsafe {
            libc::signal(libc::SIGTRAP, count_step as *const () as libc::sighandler_t);
            asm!("pushfq", "or qword ptr [rsp], 0x100", "popfq");
            let result = match call {
                Call::Threshold => batch.apply(rule, &y, &mut z),
                Call::Polar => batch.polar::<T>(&y, &mut z),
                Call::Rotation => batch.nearest_rotation(&y, &mut z),
                Call::Derivative => batch.derivative::<T>(rule, &y, &y, &mut z, None),
            };
            asm!("pushfq", "and qword ptr [rsp], ~0x100", "popfq");
            result
        };
        result.expect("a sound call");
        assert!(STEPS.load(Relaxed) > layout.count as u64, "the trap flag does not work here");
        STEPS.load(Relaxed) as f64 / layout.count as f64
    }

    pub fn main() {
        let mut over_budget: usize = 0;
        for (column, backend) in BACKENDS.into_iter().enumerate() {
            if !backend.is_available() {
                println!("{backend}: not counted, as this processor lacks it");
                continue;
            }
            let paths = PATHS.map(|(name, order, shape, own)| {
                (Call::Threshold, name, order, shape, own[column])
            });
            let others = OTHERS.map(|(call, shape, own)| {
                (call, "packed", Layout::col_major as Order, shape, own[column / 2])
            });
            for (call, name, order, (rows, cols), budgets) in paths.into_iter().chain(others) {
                let layout = order(rows, cols, (ENTRIES / (rows * cols)).next_multiple_of(32));
                let counts = [
                    instructions::<f32>(call, layout, backend),
                    instructions::<f64>(call, layout, backend),
                ];
                let is_over =
                    counts.iter().zip(budgets).any(|(count, budget)| *count > f64::from(budget));
                let verdict = if is_over { "OVER" } else { "within" };
                println!(
                    "{backend:6} {rows:2}x{cols} {name:9} {counts:7.1?} {verdict} {budgets:?} {call:?}"
                );
                over_budget += usize::from(is_over);
            }
        }
        assert_eq!(over_budget, 0, "paths over their budgets");
    }
}

fn main() {
    #[cfg(all(target_arch = "x86_64", target_os = "linux"))]
    x86_linux::main();
    #[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
    println!("Not counted: this needs x86-64 Linux.");
}
