//! The tables of `docs/performance.md`. Name sections to run only those:
//! `cargo bench --features capi,dense --bench tuning -- table rules`.

mod c_api;
#[path = "../common/mod.rs"]
mod common;
mod cones;
mod factors;
mod fast_svd;
mod general;
mod hermitian;
mod inputs;
mod one_matrix;
mod rival;
mod rules;
mod scale;
#[path = "../../tests/support/mod.rs"]
mod support;
mod sweep;
mod table;
#[cfg(feature = "dense")]
mod width;

use std::time::Duration;

/// Matrices a call, unless a section says otherwise.
const COUNT: usize = 10_000;
const ROUNDS: usize = 21;
const TURN: Duration = Duration::from_millis(3);

fn main() {
    let sections: [(&str, fn()); _] = [
        ("table", table::print),
        ("general", general::print),
        #[cfg(feature = "dense")]
        ("columns", width::print),
        #[cfg(feature = "dense")]
        ("single", width::print_single),
        #[cfg(feature = "dense")]
        ("width", width::write),
        ("factors", factors::print),
        ("hermitian", hermitian::print),
        ("cones", cones::print),
        ("one", one_matrix::print),
        ("rules", rules::print),
        ("rival", rival::print),
        ("inputs", inputs::print),
        ("shortcuts", inputs::print_shortcuts),
        ("scale", scale::print),
        ("threads", scale::print_threads),
        ("sweep", sweep::write),
    ];
    for (name, section) in common::chosen(sections) {
        println!("\n## {name} ({})\n", fpsvt::Backend::best());
        on_one_thread(section);
    }
}

fn on_one_thread(section: fn()) {
    #[cfg(feature = "rayon")]
    scale::pool(1).install(section);
    #[cfg(not(feature = "rayon"))]
    section();
}
