//! The graph simplification example, as its user meets it.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use crate::toolchain::{ROOT, build, scratch};

static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| {
    let sources = ["main", "fail", "graph", "solve", "svg", "table", "text"]
        .map(|name| format!("examples/simplify/{name}.c"));
    build("simplify", "c99", &sources.each_ref().map(String::as_str))
});

/// What it printed and what it drew, or its complaint.
fn simplify(
    name: &str,
    points: impl AsRef<[u8]>,
    options: &[&str],
) -> Result<(String, String), String> {
    let (input, picture) = (scratch(&format!("{name}.txt")), scratch(&format!("{name}.svg")));
    std::fs::write(&input, points).unwrap();
    let output = Command::new(&*PROGRAM).args([&input, &picture]).args(options).output().unwrap();
    let complaint = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(i32::from(!complaint.is_empty())), "{complaint}");
    if !complaint.is_empty() {
        return Err(complaint);
    }
    Ok((String::from_utf8(output.stdout).unwrap(), std::fs::read_to_string(picture).unwrap()))
}

fn figures(report: &str, label: &str) -> Vec<f64> {
    let line = report.lines().find(|line| line.starts_with(label)).unwrap();
    line.split(' ').filter_map(|word| word.parse().ok()).collect()
}

fn horse() -> String {
    std::fs::read_to_string(format!("{ROOT}/data/horse-outline.txt")).unwrap()
}

#[test]
fn the_horse_reaches_its_optimum_in_a_plane_and_in_space() {
    let tilt = |line: &str| {
        let [x, y] = line.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>()[..]
        else {
            panic!()
        };
        format!("{} {y} {}\n", 0.6 * x, 0.8 * x)
    };
    for points in [horse(), horse().lines().map(tilt).collect()] {
        let (report, picture) = simplify("horse", points, &["--lambda", "2"]).unwrap();
        let (objective, vertices) = (figures(&report, "objective"), figures(&report, "vertices"));
        assert!((objective[0] - 7999.72).abs() < 0.005, "{report}");
        assert!((objective[1] / 6297.985 - 1.0).abs() < 1e-4, "{report}");
        assert!(vertices[0] == 2308.0 && vertices[1] < 1000.0, "{report}");
        assert_eq!(picture.matches("<circle").count() as f64, vertices[0] + vertices[1]);
    }
}

#[test]
fn ends_and_junctions_stay_put() {
    let (report, _) = simplify("open", "0 0\n1 0.1\n2 -0.1\n3 0.1\n4 0\n", &[]).unwrap();
    assert!(
        report.starts_with("open line") && figures(&report, "vertices") == [5.0, 2.0],
        "{report}"
    );

    let edges = scratch("star-edges.txt");
    std::fs::write(&edges, "from,to\n0,1\n1,2\n0,3\n4,3\n0,5\n5,6\n").unwrap();
    let star = "0 0\n1 0.1\n2 0\n-1 1.1\n-2 2\n-1.1 -1\n-2 -2\n";
    let (report, picture) = simplify("star", star, &["--edges", edges.to_str().unwrap()]).unwrap();
    assert_eq!(figures(&report, "vertices"), [7.0, 4.0]);
    let fixed: Vec<&str> = picture.lines().filter(|line| line.contains("r='3'")).collect();
    assert_eq!((fixed.len(), &fixed[..4]), (8, &fixed[4..]));

    std::fs::write(&edges, "0 1\n\n1 7\n").unwrap();
    assert!(
        simplify("star", star, &["--edges", edges.to_str().unwrap()])
            .unwrap_err()
            .contains("edges.txt:3:")
    );
}

#[test]
fn corners_survive() {
    let square = "0 0\n1 0\n2 0\n2 0\n2 1\n2 2\n1 2\n0 2\n0 1\n0 0\n";
    let (report, _) = simplify("square", square, &["--lambda", "0"]).unwrap();
    assert!(
        report.starts_with("closed line") && figures(&report, "vertices") == [9.0, 4.0],
        "{report}"
    );
}

#[test]
fn points_are_read_as_people_save_them() {
    let expected = simplify("saved", "0 0\n1.5 2\n3 1\n9 9\n", &[]).unwrap();
    let utf16 = "\u{feff}x\ty\r\n0\t0\r\n1.5\t2\r\n3\t1\r\n9\t9"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let texts = [
        "\u{feff}0,0\r\n1.5, 2\r\n\r\n3,1,\r\n9,9",
        "\u{feff}x (m)\ty (m)\n\n 0\t0\n15e-1\t+2\n3 \t1\n9\t9\n\n",
        "# a path\r\"east\",\"north\"\r\"0\",\"0\"\r1.5,2 # here\r3,1\r9,9\r",
        "Survey\nY,X\nm,m\n0,0\n2,1.5\n1,3\n9,9\n",
        "x;y\n0;0\n1,5;2\n3;1\n9;9\n",
        ",Y,X,name\n0,0,0,a\n1,2,1.5,b\n2,1,3,c\n3,9,9,d\n",
        "id,lon,lat\n7,0,0\n3,1.5,2\n5,3,1\n4,9,9\n",
        "# t x y\n0.1 0 0\n0.2 1.5 2\n0.3 3 1\n0.4 9 9\n",
        "\"V1\" \"V2\"\n\"1\" 0 0\n\"2\" 1.5 2\n\"3\" 3 1\n\"4\" 9 9\n",
        "name,x,y\na;b,0,0\n\"c, d\",1.5,2\n\"#3\",3,1\ne,9,9\n",
        "0\t0\n1,5\t2\n30e\u{2212}1\t1\n9\t9\n",
        "id,x,y,note\n7,0,0,\n31,1.5,2,\n12,3,1,\n90,9,9,\n",
        "id,x,y,note\n7,0,0,\n31,1.5,2,a\n12,3,1,\n90,9,9,b\n",
        "id,x,y,note\n7,0,0,a\n31,1.5,2,\n12,3,1,\"\"\n90,9,9,\n",
        "id,x,y,note\n7,0,0\n31,1.5,2\n12,3,1,a\n90,9,9\n",
        "id,x,y,z\n7,0,0,\n31,1.5,2,\n12,3,1,\n90,9,9,\n",
        "id\tnote\tx\ty\tmore\n7\t\t0\t0\t\n31\ta\t1.5\t2\t\n12\t\t3\t1\tb\n90\t\t9\t9\t\n",
        "\tx\ty\tnote\n0\t0\t0\t\n1\t1.5\t2\t\n2\t3\t1\t\n3\t9\t9\t\n",
        "x\t\ty\n0\t\t0\n1.5\t2\n\t3\t\t1\n9\t9\n",
        "name,x,y\n\"a\r\nb\",0,0\n\"\"\"c\"\",\n#d\",1.5,2\n5\" pipe,3,1\ne,9,9 # 6\"\n",
        "x,y,\"a\nnote\"\n0,0,\"\n5,5,\n\"\n1.5,2,\n3,1,\n9,9,\n",
        ",0,1\n0,0,0\n1,1.5,2\n2,3,1\n3,9,9\n",
    ];
    for bytes in texts.map(|text| text.as_bytes().to_vec()).into_iter().chain([utf16]) {
        assert_eq!(
            simplify("saved", &bytes, &[]).as_ref(),
            Ok(&expected),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn an_ambiguous_file_is_refused_with_its_cause() {
    let indexed = "1,0,0\n2,1.5,2\n3,3,1\n4,9,9\n";
    let named = format!("k,a,b\n{indexed}");
    for (text, cause) in [
        (indexed, "may be an index"),
        (&named, "which columns"),
        ("\"1,230.00\",0.00\n5,6\n", "thousands separator"),
        ("1,230\t7\n5\t6\n", "decimals or thousands"),
        ("id,a,b,note\n7,0,0,\n3,1,2,\n", "which columns"),
        ("name,x,y\n\"a\nb\",0,0\nc,1,\n", "ambiguous.txt:4: a coordinate is missing"),
        ("0,1\n5,5\n6,7\n", "header of column numbers"),
        ("name,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "totals"),
        ("0 0\n1 0\n1 1\n\n5 5\n6 5\n6 6\n", "second outline"),
    ] {
        let complaint = simplify("ambiguous", text, &[]).unwrap_err();
        assert!(complaint.contains(cause), "{complaint}");
    }
    let expected = simplify("ambiguous", "0 0\n1.5 2\n3 1\n9 9\n", &[]);
    assert_eq!(simplify("ambiguous", indexed, &["--columns", "2,3"]), expected);
    assert_eq!(simplify("ambiguous", &named, &["--columns", "a,b"]), expected);
    assert!(simplify("ambiguous", &named, &["--columns", "a,c"]).unwrap_err().contains("a,c"));
}

#[test]
fn a_line_that_cannot_be_read_is_named() {
    for bad in
        ["1", "1 2 3", "1 two", "1,,2", "nan 1", "1 1e999", "1 2x", "x y", "1\0 2", "1,5 2,5"]
    {
        let complaint = simplify("bad", format!("0 0\r\n\r\n{bad}\r\n5 5\r\n"), &[]).unwrap_err();
        assert!(complaint.contains("bad.txt:3:"), "{bad}: {complaint}");
    }
    for lost in ["#DIV/0!,1", "#N/A,#N/A", "1,2,#NAME?"] {
        assert!(
            simplify("bad", format!("{lost}\n3,4\n5,6\n"), &[]).unwrap_err().contains("bad.txt:1:")
        );
    }
    assert!(simplify("bad", "1O 2O\n3 4\n5 6\n", &[]).unwrap_err().contains("bad.txt:1:"));
    assert!(simplify("bad", "x,y\n", &[]).unwrap_err().contains("no numbers"));
    assert!(simplify("bad", "0 0\n1 1\n", &["--lambda", "-1"]).unwrap_err().contains("--lambda"));
}
