use std::process::Command;

use crate::toolchain::{ROOT, build, compiler, output_of, scratch};

fn run_for_both_types(name: &str) -> [String; 2] {
    let source = format!("ffi-tests/{name}.c");
    ["USE_FLOAT", "USE_DOUBLE"].map(|kind| {
        output_of(&mut Command::new(build(
            &format!("{name}-{kind}"),
            "c99",
            &[&source, "-D", kind],
        )))
    })
}

#[test]
fn operators() {
    let expected = format!("fpsvt {} on {}\n", env!("CARGO_PKG_VERSION"), fpsvt::Backend::best());
    assert_eq!(run_for_both_types("operators"), [expected.as_str(); 2]);
}

#[test]
fn general() {
    assert_eq!(run_for_both_types("general"), ["passed\n"; 2]);
}

#[test]
fn one_matrix() {
    assert_eq!(run_for_both_types("one_matrix"), ["passed\n"; 2]);
}

#[test]
fn patches() {
    run_for_both_types("patches");
}

#[test]
fn the_admm_example_proves_its_optimum() {
    let program = build("covariances", "c99", &["examples/c/covariances.c"]);
    assert!(output_of(&mut Command::new(program)).ends_with("It is optimal.\n"));
}

#[cfg(unix)]
#[test]
fn a_forked_child() {
    run_for_both_types("fork");
}

#[test]
fn refusals() {
    run_for_both_types("refusals");
}

#[cfg(feature = "dense")]
#[test]
fn dense() {
    run_for_both_types("dense");
}

#[cfg(feature = "dense")]
#[test]
fn cpp_solvers() {
    output_of(&mut Command::new(build("solvers", "c++17", &["ffi-tests/solvers.cpp"])));
}

#[cfg(all(feature = "dense", target_os = "linux"))]
#[test]
fn no_threads_and_exit_handlers_pass_quietly() {
    let program = build("endings", "c99", &["ffi-tests/endings.c"]);
    // No thread can have a stack this large.
    let output = Command::new(program).env("RUST_MIN_STACK", (1_u64 << 60).to_string()).output();
    let output = output.unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(output.status.success() && output.stdout == b"exited\n");
}

#[test]
fn misuse_of_the_cpp_header_gives_one_true_error() {
    let source = scratch("misuse.cpp");
    for (arguments, message) in [
        ("numbers", "bare numbers need"),
        ("pointer", "a pointer needs"),
        ("constant", "the output is const"),
        ("constant, doubles", "different types"),
        ("nested", "fixed-size matrices"),
        ("fpsvt::col_major(2, 2), integers", "float or double"),
        ("fpsvt::col_major(2, 2), 1.0", "pass a pointer"),
    ] {
        let program = format!(
            "#include <fpsvt.hpp>\n#include <vector>\nstd::vector<float> numbers; float *pointer;\n\
             const std::array<float, 4> constant{{}}; std::array<double, 4> doubles;\n\
             std::vector<std::vector<float>> nested; std::vector<int> integers;\n\
             int main() {{ return fpsvt::svt(1, {arguments}); }}\n"
        );
        std::fs::write(&source, program).unwrap();
        let output = compiler("c++17").current_dir(ROOT).arg("-fsyntax-only").arg(&source).output();
        let text = String::from_utf8(output.unwrap().stderr).unwrap();
        let errors: Vec<&str> = text.lines().filter(|line| line.contains("error:")).collect();
        assert!(errors.len() == 1 && errors[0].contains(message), "{arguments}: {text}");
    }
}

#[test]
fn cpp_overloads_without_exceptions() {
    let program =
        build("overloads", "c++17", &["-fno-exceptions", "-fno-rtti", "ffi-tests/overloads.cpp"]);
    assert!(output_of(&mut Command::new(program)).ends_with("done\n"));
}

#[test]
fn the_c_header_is_pedantic_c99_and_cpp11() {
    for (language, standard) in [("c", "c99"), ("c++", "c++11")] {
        output_of(compiler(standard).args(["-fsyntax-only", "-x", language, "include/fpsvt.h"]));
    }
}

/// Each C or C++ block of these pages is a whole program.
#[test]
fn the_docs_programs_run() {
    for (page, language, standard) in [
        ("README.md", "c", "c99"),
        ("docs/patches.md", "c", "c99"),
        ("docs/hermitian.md", "c", "c99"),
        ("docs/c-and-cpp.md", "cpp", "c++17"),
    ] {
        let text = std::fs::read_to_string(format!("{ROOT}/{page}")).unwrap().replace("\r\n", "\n");
        let fence = format!("```{language}\n");
        let blocks: Vec<&str> =
            text.split(&fence).skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
        assert!(!blocks.is_empty(), "{page}");
        for block in blocks {
            let source = scratch("page").with_extension(language);
            std::fs::write(&source, block).unwrap();
            output_of(&mut Command::new(build("page", standard, &[source.to_str().unwrap()])));
        }
    }
}
