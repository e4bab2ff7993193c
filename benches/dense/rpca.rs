//! Robust PCA of a planted problem and of a real video, beside pyrpca.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use faer::{Mat, MatRef};
use fpsvt::Layout;
use fpsvt::solve::{Options, Solver, SvtMethod};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::common::timing::median;
use crate::heap;

struct Run {
    seconds: f64,
    iterations: usize,
    low_rank: Vec<f64>,
    /// The solver's peak heap, over the input's size.
    memory: Option<f64>,
}

fn error(result: &[f64], truth: &Mat<f64>) -> f64 {
    (MatRef::from_column_major_slice(result, truth.nrows(), truth.ncols()) - truth).norm_l2()
        / truth.norm_l2()
}

fn ours(method: SvtMethod, x: &[f64], rows: usize) -> Run {
    let mut options = Options::default();
    options.method = method;
    let (mut low_rank, mut sparse) = (x.to_vec(), x.to_vec());
    let layout = Layout::col_major(rows, x.len() / rows, 1);
    let start = Instant::now();
    let (report, usage) =
        heap::measured(|| Solver::new(options)?.rpca(layout, x, &mut low_rank, &mut sparse));
    let (seconds, report) = (start.elapsed().as_secs_f64(), report.expect("a sound call"));
    assert!(report.converged());
    let memory = Some(usage.peak_bytes as f64 / size_of_val(x) as f64);
    Run { seconds, iterations: report.iterations, low_rank, memory }
}

/// Runs a script of `benches/peers` on a file of these numbers. Returns what it printed and wrote.
fn script(name: &str, x: &[f64], rows: usize) -> (String, Vec<f64>) {
    const ADVICE: &str = "this needs python3 and `pip install pyrpca av scikit-video`";
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rpca.f64");
    std::fs::write(&file, x.iter().flat_map(|entry| entry.to_ne_bytes()).collect::<Vec<u8>>())
        .expect("a writable folder");
    let output = Command::new("python3")
        .arg(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/..")).join("benches/peers").join(name))
        .arg(&file)
        .arg(rows.to_string())
        .envs([("OPENBLAS_NUM_THREADS", "1"), ("OMP_NUM_THREADS", "1")])
        .output()
        .expect(ADVICE);
    assert!(output.status.success(), "{ADVICE}\n{}", String::from_utf8_lossy(&output.stderr));
    let bytes = std::fs::read(&file).expect("the script wrote its result");
    let numbers = bytes.as_chunks().0.iter().map(|entry| f64::from_ne_bytes(*entry)).collect();
    (String::from_utf8_lossy(&output.stdout).into_owned(), numbers)
}

fn pyrpca(x: &[f64], rows: usize) -> Run {
    let (printed, low_rank) = script("by_pyrpca.py", x, rows);
    let figures: Vec<f64> = printed.split_whitespace().flat_map(str::parse).collect();
    Run { seconds: figures[0], iterations: figures[1] as usize, low_rank, memory: None }
}

/// 51 frames of 48×48, as columns.
pub fn print_video() {
    let rows = 48 * 48;
    let x = script("video.py", &[], rows).1;
    print_table(&x, rows, "objective", |low_rank| {
        let sigma =
            MatRef::from_column_major_slice(low_rank, rows, x.len() / rows).singular_values();
        let errors: f64 = x.iter().zip(low_rank).map(|(x, fit)| (x - fit).abs()).sum();
        format!("{:.1}", sigma.expect("it converges").iter().sum::<f64>() + errors / 48.0)
    });
}

/// Oh et al.'s test: rank 10%, and 5% of the entries corrupted.
pub fn print(rows: usize, cols: usize) {
    let mut random = StdRng::seed_from_u64(1);
    let mut factor = |len: usize| {
        Mat::<f64>::from_fn(len, cols / 10, |_, _| random.sample(rand_distr::StandardNormal))
    };
    let truth = factor(rows) * factor(cols).transpose();
    let corrupt = |entry: &f64| {
        entry + if random.random_bool(0.05) { random.random_range(-500.0..500.0) } else { 0.0 }
    };
    let x: Vec<f64> = truth.col_iter().flat_map(|column| column.iter()).map(corrupt).collect();
    print_table(&x, rows, "error", |low_rank| format!("{:.1e}", error(low_rank, &truth)));
}

fn print_table(x: &[f64], rows: usize, measure: &str, quality: impl Fn(&[f64]) -> String) {
    let contenders: [(&str, &dyn Fn() -> Run); 4] = [
        ("default", &|| ours(SvtMethod::Auto, x, rows)),
        ("exact", &|| ours(SvtMethod::Exact, x, rows)),
        ("randomized", &|| ours(SvtMethod::Randomized, x, rows)),
        ("pyrpca", &|| pyrpca(x, rows)),
    ];
    // The largest problem takes minutes a round.
    let rounds = if x.len() > 2_000_000 { 1 } else { 5 };
    let runs: Vec<[Run; 4]> = (0..rounds).map(|_| contenders.map(|(_, run)| run())).collect();
    let seconds = |k: usize| median(runs.iter().map(|round| round[k].seconds).collect());
    println!(
        "| {rows}×{} | seconds | ÷ default | iterations | {measure} | heap ÷ input |",
        x.len() / rows
    );
    println!("|---|--:|--:|--:|--:|--:|");
    for (k, (name, _)) in contenders.iter().enumerate() {
        let Run { iterations, low_rank, memory, .. } = &runs[0][k];
        let memory = memory.map_or(String::new(), |memory| format!("{memory:.1}"));
        let (own, ratio) = (seconds(k), seconds(k) / seconds(0));
        println!(
            "| {name} | {own:.2} | {ratio:.1} | {iterations} | {} | {memory} |",
            quality(low_rank)
        );
    }
}
