//! The crate as a static library, for the C programs of the tests.

extern crate fpsvt;
