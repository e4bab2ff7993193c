//! Builds the C++ peers when a benchmark runs, so that nothing else needs Eigen or LAPACK.

use std::path::Path;
use std::process::Command;

use super::Number;

const ADVICE: &str = "the peers need a C++ compiler, pkg-config, libeigen3-dev and libopenblas-dev";
const FLAGS: &str = "-std=c++17 -O3 -march=native -DNDEBUG -fPIC -fvisibility-inlines-hidden \
                     -fno-semantic-interposition -Wall -Wextra -Werror";
const WIDEST: &str = if cfg!(target_arch = "x86_64") { "-mprefer-vector-width=512" } else { "" };

#[derive(Clone, Copy, Debug)]
pub enum Peer {
    Eigen,
    Lapack,
    Gesdd {
        is_complex: bool,
    },
    Gesvd {
        is_complex: bool,
    },
    /// The Gram matrix in the input's precision, with LAPACK.
    Syevd {
        is_complex: bool,
    },
    Gram {
        is_complex: bool,
    },
    /// The function of this name in `eigen_factors.cpp`. It ignores the threshold, as do the next two.
    EigenFactors(&'static str),
    /// LAPACK's eigenvectors.
    Eigh,
    /// The lower triangle of the nearest positive semidefinite matrix, by LAPACK's `syevr`.
    Syevr,
    /// Nothing but multiply-adds. It writes their number for each matrix to the first entry.
    Peak,
    Printed {
        planar: bool,
        fast_math: bool,
    },
}

impl Peer {
    /// Its SVT, of packed column-major matrices unless it is planar. Each shape is compiled on first use.
    pub fn build<T: Number>(self, rows: usize, cols: usize) -> impl Fn(T, &[T], &mut [T]) + use<T> {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
        let name = format!("{self:?}").replace(|letter: char| !letter.is_alphabetic(), "");
        let library = folder.join(format!("{name}-{rows}x{cols}-{}.so", T::NAME));
        let (source, flags, link) = self.recipe();
        let source = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
            .join("benches/peers")
            .join(source);
        let changed = |path: &Path| path.metadata().and_then(|facts| facts.modified()).ok();
        if changed(&library) < changed(&source) {
            eprintln!("compiling {self:?} for {rows}x{cols} {}", T::NAME);
            std::fs::create_dir_all(&folder).expect("the target folder is writable");
            let number = if size_of::<T>() == 4 { "float" } else { "double" };
            let flags = format!("{FLAGS} {flags} -DNUMBER={number} -DROWS={rows} -DCOLS={cols}");
            let object = library.with_extension("o");
            run(compiler()
                .args(flags.split_whitespace())
                .arg("-c")
                .arg(source)
                .arg("-o")
                .arg(&object));
            // Linking with -ffast-math would switch on flush-to-zero for every contender.
            run(compiler().arg("-shared").arg(object).args(link).arg("-o").arg(&library));
        }

        choose_openblas_kernels();
        // SAFETY: the library is built from this repository, and every peer has this signature.
        let function = unsafe {
            let library = Box::leak(Box::new(libloading::Library::new(library).expect(ADVICE)));
            *library.get::<unsafe extern "C" fn(usize, T, *const T, *mut T)>(b"svt").expect(ADVICE)
        };
        let is_complex = matches!(
            self,
            Self::Gesdd { is_complex: true }
                | Self::Gesvd { is_complex: true }
                | Self::Syevd { is_complex: true }
                | Self::Gram { is_complex: true }
        );
        let len = rows * cols * (1 + usize::from(is_complex));
        move |mu, y, z| {
            assert_eq!(y.len(), z.len());
            // SAFETY: both slices hold that many matrices.
            unsafe { function(y.len() / len, mu, y.as_ptr(), z.as_mut_ptr()) }
        }
    }

    /// The source, the compiler's flags and the linker's.
    fn recipe(self) -> (&'static str, String, Option<&'static str>) {
        let eigen = || -> String {
            let include = run(Command::new("pkg-config").args(["--cflags", "eigen3"]));
            // GCC 12 reports these inside its own AVX-512 headers when Eigen inlines them.
            let quiet = "-Wno-maybe-uninitialized -Wno-uninitialized -Wno-array-bounds";
            format!("{} {quiet}", include.replace("-I", "-isystem "))
        };
        match self {
            Self::Eigen => ("eigen.cpp", eigen(), None),
            Self::Eigh => ("lapack_eigh.cpp", String::new(), Some("-lopenblas")),
            Self::Syevr => ("lapack_psd.cpp", String::new(), Some("-lopenblas")),
            Self::EigenFactors(operation) => {
                ("eigen_factors.cpp", format!("{} -DOPERATION={operation}", eigen()), None)
            }
            Self::Gram { is_complex } => {
                ("gram.cpp", format!("{} -fcx-limited-range -DCOMPLEX={is_complex}", eigen()), None)
            }
            Self::Gesdd { is_complex }
            | Self::Gesvd { is_complex }
            | Self::Syevd { is_complex } => {
                let (divides, squares) =
                    (matches!(self, Self::Gesdd { .. }), matches!(self, Self::Syevd { .. }));
                (
                    "lapack_general.cpp",
                    format!("-DCOMPLEX={is_complex} -DDIVIDES={divides} -DSQUARES={squares}"),
                    Some("-lopenblas"),
                )
            }
            Self::Peak => ("peak.cpp", format!("-ffp-contract=fast {WIDEST}"), None),
            Self::Lapack => ("lapack.cpp", String::new(), Some("-lopenblas")),
            Self::Printed { planar, fast_math } => {
                let math =
                    if fast_math { "-ffast-math" } else { "-fno-math-errno -fno-trapping-math" };
                ("printed.cpp", format!("{math} {WIDEST} -DPLANAR={planar}"), None)
            }
        }
    }
}

/// OpenBLAS falls back to old kernels on a processor that it does not know, or if this variable says so.
fn choose_openblas_kernels() {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        let core = if is_x86_feature_detected!("avx512vl") { "SkylakeX" } else { "Haswell" };
        // SAFETY: no other thread of a benchmark reads the environment.
        unsafe { std::env::set_var("OPENBLAS_CORETYPE", core) };
    }
}

fn compiler() -> Command {
    Command::new(std::env::var_os("CXX").unwrap_or_else(|| "c++".into()))
}

fn run(command: &mut Command) -> String {
    let output = command.output().expect(ADVICE);
    let errors = String::from_utf8_lossy(&output.stderr);
    let first_error = errors.lines().find(|line| line.contains("error")).unwrap_or(&errors);
    assert!(output.status.success(), "{ADVICE}\n{first_error:.300}");
    String::from_utf8_lossy(&output.stdout).into_owned()
}
