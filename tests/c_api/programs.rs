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
fn refusals() {
    run_for_both_types("refusals");
}

#[cfg(feature = "dense")]
#[test]
fn dense() {
    run_for_both_types("dense");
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
    for (page, language, standard) in
        [("README.md", "c", "c99"), ("docs/c-and-cpp.md", "cpp", "c++17")]
    {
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
