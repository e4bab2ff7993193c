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

    /// Instructions a matrix, up to a quarter above what each path takes.
    const PATHS: [Path; 13] = [
        ("packed", Layout::col_major, (2, 2), [[12, 18], [18, 30], [40, 68]]),
        ("planar", Layout::planar, (2, 2), [[11, 17], [17, 30], [38, 74]]),
        ("packed", Layout::col_major, (3, 2), [[18, 36], [34, 53], [73, 126]]),
        ("row-major", Layout::row_major, (3, 2), [[22, 44], [39, 60], [82, 142]]),
        ("planar", Layout::planar, (3, 2), [[16, 29], [25, 41], [63, 110]]),
        ("packed", Layout::col_major, (3, 3), [[52, 109], [120, 206], [480, 910]]),
        ("packed", Layout::col_major, (10, 2), [[76, 137], [122, 243], [270, 494]]),
        ("planar", Layout::planar, (10, 2), [[44, 78], [78, 136], [174, 365]]),
        ("packed", Layout::col_major, (50, 2), [[185, 270], [240, 400], [530, 1270]]),
        ("row-major", Layout::row_major, (50, 2), [[208, 316], [264, 457], [730, 1518]]),
        ("row-major", Layout::row_major, (50, 1), [[138, 190], [188, 291], [327, 641]]),
        ("row-major", Layout::row_major, (48, 3), [[719, 1174], [1130, 1848], [2628, 4885]]),
        ("gapped", gapped_rows, (48, 3), [[1842, 2196], [2167, 2820], [3513, 5600]]),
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
        (Call::Threshold, (4, 4), [[1600, 3200], [4400, 9200]]),
        (Call::Threshold, (24, 8), [[11000, 22000], [24000, 50000]]),
        (Call::Rotation, (2, 2), [[28, 51], [70, 130]]),
        (Call::Rotation, (3, 3), [[150, 280], [440, 850]]),
        (Call::Polar, (3, 2), [[160, 290], [430, 840]]),
        (Call::Polar, (8, 4), [[2700, 5000], [6900, 14000]]),
        (Call::Derivative, (3, 3), [[250, 470], [720, 1400]]),
        (Call::Derivative, (10, 3), [[950, 1800], [2400, 4800]]),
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
