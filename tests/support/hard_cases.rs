//! `data/hard-matrices.json`.

use serde_json::Value;

use super::matrix::Mat;

pub struct HardCase {
    pub name: String,
    pub is_single: bool,
    pub y: Mat,
    pub mu: f64,
    pub sigma: Vec<f64>,
    pub z: Mat,
}

pub fn hard_cases() -> Vec<HardCase> {
    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../../data/hard-matrices.json")).unwrap();
    assert_eq!(cases.len(), 17);
    let read = |case: Value| {
        let size = |key: &str| case[key].as_u64().unwrap() as usize;
        let (rows, cols) = (size("rows"), size("cols"));
        let matrix =
            |key: &str| Mat::from_fn(rows, cols, |i, j| case[key][i * cols + j].as_f64().unwrap());
        HardCase {
            name: case["case"].to_string(),
            is_single: case["type"] == "f32",
            y: matrix("y"),
            mu: case["mu"].as_f64().unwrap(),
            sigma: serde_json::from_value(case["sigma"].clone()).unwrap(),
            z: matrix("z"),
        }
    };
    cases.into_iter().map(read).collect()
}
