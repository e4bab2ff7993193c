//! The tables of `docs/dense.md`. Name sections to run only those:
//! `cargo bench --features dense --bench dense -- core tall square`.

#[path = "../common/mod.rs"]
mod common;
mod core_routes;
#[allow(dead_code)]
#[path = "../../tests/support/heap.rs"]
mod heap;
mod rpca;

#[global_allocator]
static HEAP: heap::Heap = heap::Heap;

fn main() {
    let sections: [(&str, fn()); 3] = [
        ("core", core_routes::print),
        ("tall", || rpca::print(10_000, 100)),
        ("square", || rpca::print(2000, 2000)),
    ];
    for (name, section) in common::chosen(sections) {
        println!("\n## {name}\n");
        section();
    }
}
