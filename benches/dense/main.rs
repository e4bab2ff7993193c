//! The tables of `docs/dense.md`. Name sections to run only those:
//! `cargo bench --features dense --bench dense -- video tall square`.

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code)]
#[path = "../../tests/support/heap.rs"]
mod heap;
mod rpca;

#[global_allocator]
static HEAP: heap::Heap = heap::Heap;

fn main() {
    let sections: [(&str, fn()); 3] = [
        ("video", rpca::print_video),
        ("tall", || rpca::print(10_000, 100)),
        ("square", || rpca::print(2000, 2000)),
    ];
    for (name, section) in common::chosen(sections) {
        println!("\n## {name}\n");
        section();
    }
}
