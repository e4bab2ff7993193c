use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c_api");
    std::fs::create_dir_all(&folder).unwrap();
    folder.join(name)
}

pub fn output_of(command: &mut Command) -> String {
    let program = command.get_program().to_owned();
    let output =
        command.current_dir(ROOT).output().unwrap_or_else(|error| panic!("{program:?}: {error}"));
    assert!(output.status.success(), "{program:?}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The library that this test links, wrapped as an archive with all it depends on. Building the
/// crate again with `--crate-type staticlib` would give the same code, minutes later.
static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let features = [
        ("capi", true),
        ("dense", cfg!(feature = "dense")),
        ("rayon", cfg!(feature = "rayon")),
        ("heapless", cfg!(feature = "heapless")),
        ("std", cfg!(feature = "std")),
        ("panic-handler", cfg!(feature = "panic-handler")),
    ];
    let features: Vec<&str> =
        features.iter().filter(|feature| feature.1).map(|feature| feature.0).collect();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([
        "build",
        "--example",
        "c_library",
        "--message-format=json",
        "--features",
        &features.join(","),
    ]);
    cargo.args((!cfg!(debug_assertions)).then_some("--release"));
    let messages = output_of(&mut cargo);
    let artifacts =
        messages.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let archive =
        artifacts.into_iter().find(|message| message["target"]["name"] == "c_library").unwrap();
    archive["filenames"][0].as_str().unwrap().into()
});

pub fn compiler(standard: &str) -> Command {
    let target = env!("FPSVT_TARGET");
    let mut build = cc::Build::new();
    build
        .cargo_metadata(false)
        .target(target)
        .host(target)
        .opt_level(1)
        .debug(true)
        .cpp(standard.contains("++"));
    let mut command = build.get_compiler().to_command();
    command.arg(format!("-std={standard}")).args([
        "-pedantic",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-Iinclude",
    ]);
    command
}

/// `arguments` are the sources and any flags.
pub fn build(name: &str, standard: &str, arguments: &[&str]) -> PathBuf {
    let program = scratch(name);
    output_of(
        compiler(standard)
            .args(arguments)
            .arg(&*LIBRARY)
            .args(["-lm", "-lpthread", "-ldl", "-o"])
            .arg(&program),
    );
    program
}
