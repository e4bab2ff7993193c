//! Measures the stack of every layer's calls, prints the manual's table, and then makes every call on
//! a thread of 128 KiB, which is what musl gives.

use std::hint::black_box;

use fpsvt::dense::{self, DenseEntry, DenseFloat, Randomized};
use fpsvt::solve::{Options, Solver};
use fpsvt::{Backend, Batch, Complex, Layout, Patches, Rule};

const SMALL_THREAD: usize = 128 << 10;
const PAINTED: usize = 1 << 20;
const PAINT: u8 = 0xa7;

#[inline(never)]
fn paint() -> usize {
    black_box(&mut [PAINT; PAINTED]).as_ptr().expose_provenance()
}

fn depth(call: &mut dyn FnMut()) -> usize {
    // On the small thread there is no room to paint, and a call that does not fit ends the program.
    if std::thread::current().name() == Some("small") {
        call();
        return 0;
    }
    let bottom = paint();
    black_box(call)();
    // SAFETY: the painted pages of this thread's stack stay mapped.
    let byte =
        |at: usize| unsafe { std::ptr::with_exposed_provenance::<u8>(bottom + at).read_volatile() };
    PAINTED - (0..PAINTED).take_while(|at| byte(*at) == PAINT).count()
}

/// The most that `call(layout, y, z)` takes for any of these shapes, in several layouts.
fn deepest<E: Copy>(
    shapes: &[(usize, usize, usize)],
    entry: fn(f32) -> E,
    mut call: impl FnMut(Layout, &[E], &mut [E]),
) -> usize {
    let mut most = 0;
    for &(rows, cols, count) in shapes {
        let gapped = Layout { cols, ..Layout::row_major(rows, cols + 1, count) };
        let y: Vec<E> =
            (0..rows * (cols + 1) * count).map(|e| entry(((e * e) as f32).sin())).collect();
        let mut z = y.clone();
        for order in [Layout::col_major, Layout::row_major, Layout::planar] {
            most = most.max(depth(&mut || call(order(rows, cols, count), &y, &mut z)));
        }
        most = most.max(depth(&mut || call(gapped, &y, &mut z)));
    }
    most
}

const NARROW: [(usize, usize, usize); 8] = [
    (1, 1, 70),
    (2, 2, 70),
    (3, 3, 70),
    (10, 2, 70),
    (40, 1, 70),
    (24, 3, 70),
    (70, 3, 70),
    (900, 3, 40),
];
const GENERAL: [(usize, usize, usize); 5] =
    [(8, 4, 40), (6, 6, 40), (70, 33, 9), (33, 33, 9), (256, 256, 1)];
const DENSE: [(usize, usize, usize); 3] = [(30, 20, 1), (100, 70, 1), (300, 270, 1)];

fn of_any<E: DenseEntry<Real: From<f32>>>(entry: fn(f32) -> E) -> [usize; 6] {
    let (soft, clamp) = (|| Rule::soft(1.0.into()), || Rule::clamp(2.0.into(), 3.0.into()));
    let on_kernels = |shapes: &[(usize, usize, usize)], is_plain: bool| {
        deepest(shapes, entry, |layout, y, z| {
            // Scalars would take minutes over the widest shape, in the frames of the narrower ones.
            let is_quick = |backend: &Backend| *backend != Backend::Scalar || layout.cols < 100;
            for backend in Backend::available().filter(is_quick) {
                let batch = Batch::new(layout).with_backend(backend);
                batch.apply_any(soft(), y, z).unwrap();
                if !is_plain {
                    batch.apply_any(clamp(), y, z).unwrap();
                    batch.polar(y, z).unwrap();
                    let len = layout.rows * layout.cols * layout.count;
                    batch.pinv(0.0.into(), 0.1.into(), y, &mut z[..len]).unwrap();
                    batch.derivative(soft(), y, y, z, None).unwrap();
                    let mut sigma = vec![0.0.into(); layout.count * layout.rows.min(layout.cols)];
                    batch
                        .svd(y, Some(&mut z[..sigma.len() * layout.rows]), &mut sigma, None)
                        .unwrap();
                    if layout.rows == layout.cols {
                        batch.eigh(y, &mut sigma, Some(&mut z[..len])).unwrap();
                        batch.project_psd(0.0.into(), y, z).unwrap();
                    }
                }
            }
        })
    };
    let patches = deepest(&[(900, 3, 1), (900, 20, 1)], entry, |layout, y, z| {
        let strides = [layout.row_stride, 30 * layout.row_stride];
        let patches = Patches::new(&[30, 30], &strides, layout.cols, layout.col_stride);
        patches.locally_low_rank(clamp(), y, z).unwrap();
        patches.denoise(None, y, z, None, None).unwrap();
    });
    let dense = deepest(&[&DENSE[..], &NARROW[5..]].concat(), entry, |layout, y, z| {
        dense::apply_any(layout, soft(), y, z).unwrap();
        dense::apply_any(layout, clamp(), y, z).unwrap();
    });
    [
        on_kernels(&NARROW, true),
        on_kernels(&NARROW, false),
        on_kernels(&GENERAL, false),
        patches,
        dense,
        0,
    ]
}

fn of_real<T: DenseFloat + From<f32>>() -> [usize; 6] {
    let mut depths = of_any::<T>(T::from);
    depths[5] = deepest(&DENSE, T::from, |layout, y, z| {
        let (mut options, mut other) = (Options::default(), z.to_vec());
        options.max_iterations = 4;
        let mut solver = Solver::new(options).unwrap();
        _ = solver.rpca(layout, y, z, &mut other).unwrap();
        _ = solver.tensor_rpca(layout, y, z, &mut other).unwrap();
        _ = solver.complete(layout, y, &vec![true; y.len()], z).unwrap();
        _ = solver
            .lrr(
                (layout, y),
                (layout, y),
                (Layout::col_major(layout.cols, layout.cols, 1), z),
                &mut other,
            )
            .unwrap();
        Randomized::new(Default::default())
            .unwrap()
            .apply(layout, Rule::partial(3, 1e9.into()), y, z)
            .unwrap();
    });
    depths
}

fn main() {
    let measure = || {
        let complex =
            [of_any(|x| Complex::new(x, x * x)), of_any(|x| Complex::new(f64::from(x), 0.5))];
        [of_real::<f32>(), of_real::<f64>(), complex[0], complex[1]]
    };
    let depths =
        std::thread::Builder::new().stack_size(4 * PAINTED).spawn(measure).unwrap().join().unwrap();
    let calls = [
        "a rule that lowers values, up to three columns",
        "any other call, up to three columns",
        "the general kernel",
        "patches",
        "the dense layer",
        "the solvers and randomized SVT",
    ];
    println!("| call | KiB |\n|---|--:|");
    for (row, name) in calls.iter().enumerate() {
        println!(
            "| {name} | {} |",
            depths.iter().map(|own| own[row]).max().unwrap_or(0).div_ceil(1 << 10)
        );
    }
    std::thread::Builder::new()
        .name("small".into())
        .stack_size(SMALL_THREAD)
        .spawn(measure)
        .unwrap()
        .join()
        .unwrap();
    assert!(depths[0].iter().all(|depth| *depth > 1000), "the paint does not show the stack here");
}
