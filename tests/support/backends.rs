//! The back ends that a run covers.

use fpsvt::Backend;

/// Those of this processor, fastest first, or only the one that `FPSVT_BACKEND` names.
pub fn chosen() -> Vec<Backend> {
    let mut backends: Vec<Backend> = Backend::available().collect();
    if let Ok(name) = std::env::var("FPSVT_BACKEND") {
        backends.retain(|backend| backend.to_string() == name);
        assert!(!backends.is_empty(), "this processor has no back end called {name}");
    }
    backends
}
