//! The pages whose programs need the crates that only the tests depend on.

#[cfg(doctest)]
#[doc = include_str!("../docs/factors.md")]
#[doc = include_str!("../docs/hermitian.md")]
struct Manual;
