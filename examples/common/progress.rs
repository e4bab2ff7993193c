//! Progress bars, which hide themselves when the output is not a terminal.

use indicatif::{ProgressBar, ProgressStyle};

pub fn bar(len: usize, unit: &str) -> ProgressBar {
    let template = format!("{{bar:40}} {{pos}}/{{len}} {unit} {{msg}}");
    ProgressBar::new(len as u64)
        .with_style(ProgressStyle::with_template(&template).expect("a sound template"))
}
