use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Table, read};

const VALUES: [f64; 6] = [1.5, -2.0, 0.25, 4000.0, 5.0, 6.75];

fn table(bytes: impl AsRef<[u8]>, columns: &str) -> Result<Table, String> {
    let lists = Vec::from_iter((!columns.is_empty()).then(|| columns.to_string()));
    read(bytes.as_ref(), &lists, None)
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// The same table, named x and y, as people might save it.
fn spellings() -> Vec<Vec<u8>> {
    let clean = "x,y\n1.5,-2\n0.25,4000\n5,6.75\n";
    let texts = [
        clean,
        "x;y\r\n1,5;-2\r\n0,25;4e3\r\n5;6,75",
        "x\ty\r1,5\t−2\r0,25\t4000\r5\t6,75\r",
        "   x      y\n 1.5     -2\n0.25   4000\n   5 \t 6.75\n",
        "x y\n1,5 -2\n0,25 4000\n5 6,75\n",
        "\u{feff}\"x\",\"y\"\n\"1,5\",\"-2\"\n\"0,25\",4000\n5,\"6,75\"\n",
        "My results, as measured\n# a \"comment\n\n\"x\", \"y\"\n1.5, -2\n,\n0.25, +4000\n# more\n5, 6.75\n\n",
        "Results;;;\n;;;\n;x;y;\n;[m];[s];\n;1.5;-2;\n;0.25;4000;\n;5;6.75;\n",
    ];
    let wide = [
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
    ];
    texts.map(Vec::from).into_iter().chain(wide).collect()
}

#[test]
fn every_spelling_gives_the_clean_table() {
    for bytes in spellings() {
        let (names, values) = (vec!["x".into(), "y".into()], VALUES.to_vec());
        let clean = Table { names, named: true, notes: Vec::new(), values };
        assert_eq!(table(&bytes, ""), Ok(clean), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_table_without_a_header_keeps_its_first_row() {
    for text in ["1.5,-2\n0.25,4000\n5,6.75", "Results\n1,5;-2\n0,25;4000\n5;6,75"] {
        let found = table(text, "").unwrap();
        assert_eq!((found.named, found.values), (false, VALUES.to_vec()));
    }
    assert_eq!(table("1,5\n2,5\n", "").unwrap().values, [1.0, 5.0, 2.0, 5.0]);
}

#[test]
fn names_keep_their_letters_spaces_and_line_breaks() {
    assert_eq!(table(b"T (\xb0C);\x80\n1;2\n", "").unwrap().names, ["T (°C)", "€"]);
    assert_eq!(
        table("time (s)   height (m)\n1   2\n", "").unwrap().names,
        ["time (s)", "height (m)"]
    );
    assert_eq!(table("\"a\nb\",\"c,\"\"d\"\"\"\n1,2\n", "").unwrap().names, ["a b", "c,\"d\""]);
}

#[test]
fn a_title_with_a_number_and_a_total_are_pointed_out() {
    assert!(table("a,1\nb,2\nTotal,3\n", "2").unwrap().notes[0].contains("line 3"));
    let found = table("Run,7\nx,y\n1,2\n3,4\n", "").unwrap();
    assert!(found.values == [1.0, 2.0, 3.0, 4.0] && found.notes[0].contains("line 1"));
}

#[test]
fn columns_are_chosen_by_name_number_and_range() {
    let text = "label\ta\tb\tc\nsample 1\t1\t2\t3\n";
    assert_eq!(table(text, "c,2-3").unwrap().values, [3.0, 1.0, 2.0]);
    assert_eq!(table(text, "3-").unwrap().names, ["b", "c"]);
    for (columns, cause) in
        [("d", "\"label\""), ("0", "1 up to 4"), ("2-9", "1 up to 4"), ("a,2", "twice")]
    {
        assert!(table(text, columns).unwrap_err().contains(cause), "{columns}");
    }
    let variables = ["c".to_string(), "a".to_string()];
    assert_eq!(read(text.as_bytes(), &[], Some(&variables)).unwrap().values, [3.0, 1.0]);
}

#[test]
fn a_bad_row_is_an_error_with_its_place() {
    let cases = [
        ("x,y\n1,2\n3,\n5,6\n", "line 3, column 2 (\"y\"): the cell is empty"),
        ("x,y\r1,2\r\r3\r5,6\r", "line 4, column 2 (\"y\"): the row ends"),
        ("x,y,z\n1,2\n3,4\n", "line 2, column 3 (\"z\"): the row ends"),
        ("1,2\n3,4\n5,6,7\n", "line 3, column 3"),
        ("1,oops\n3,4\n5,6\n", "line 1, column 2: \"oops\" is not a number"),
        ("oops,2\n3,4\n5,6\n", "line 1, column 1"),
        ("1\n3,4\n5,6\n", "line 1, column 2"),
        ("NA,NA\n3,4\n5,6\n", "line 1, column 1: \"NA\" marks a missing value"),
        ("x,y\nabc,def\n3,4\n5,6\n", "line 2"),
        ("1,2\nNaN,4\n", "line 2, column 1: \"NaN\" is not a finite number"),
        ("1,2\n3,1e999\n", "line 2, column 2"),
        ("1,2\n#DIV/0!,4\n5,6\n", "line 2, column 1"),
        ("1,2\nx,y\n5,6\n", "line 2, column 1"),
        ("1\t2\n\t4\n5\t6\n", "line 2, column 1: the cell is empty"),
        ("1,234\t5\n2,500\t6\n", "between thousands"),
        ("1 234\t5\n2 500\t6\n", "line 1, column 1"),
        ("1,5;2\n1.250;3\n", "one decimal mark"),
        ("1,2\n\"3,4\n5,6\n", "line 2: a quote is not closed"),
        ("x,x\n1,2\n", "two columns are named \"x\""),
        ("x,y\n", "no row of numbers"),
        ("", "no row of numbers"),
        ("PK\u{3}\u{4}", "workbook"),
    ];
    for (text, expected) in cases {
        let outcome = table(text, "").map(|table| table.notes.concat());
        let (Ok(message) | Err(message)) = outcome;
        assert!(message.contains(expected), "{text:?} gave {message:?}");
    }
}

#[test]
fn the_limits_are_refused() {
    let endless = read(std::io::repeat(b'1'), &[], None);
    assert!(endless.unwrap_err().contains("line 1: it is longer than the limit"));
    assert!(table("1,".repeat(10_001), "").unwrap_err().contains("the limit is 10000"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_mutated_file_gives_whole_finite_rows_or_an_error(
        mut bytes in prop::sample::select(spellings()),
        edits in prop::collection::vec(
            (any::<prop::sample::Index>(), 0..3, prop_oneof![any::<u8>(), prop::sample::select(&b",;\t \"#\r\n.e-1"[..])]),
            1..8,
        ),
        columns in prop::sample::select(&["", "1", "y,x", "2-"][..]),
    ) {
        for (index, kind, byte) in edits {
            let at = index.index(bytes.len());
            match kind {
                0 => bytes[at] = byte,
                1 => bytes.insert(at, byte),
                _ => drop(bytes.remove(at)),
            }
        }
        match table(&bytes, columns) {
            Ok(table) => {
                prop_assert_eq!(table.points().len(), table.values.len());
                prop_assert!(table.points().nrows() > 0 && table.values.iter().all(|x| x.is_finite()));
            }
            Err(message) => prop_assert!(!message.is_empty() && !message.contains(char::is_control)),
        }
    }
}
