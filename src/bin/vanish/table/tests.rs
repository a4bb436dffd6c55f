use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Choices, Table};

fn read(source: impl std::io::Read, choices: &Choices<'_>) -> Result<Table, String> {
    super::read(source, choices)
}

const VALUES: [f64; 6] = [1.5, -2.0, 0.25, 4000.0, 5.0, 6.75];

fn table(bytes: impl AsRef<[u8]>, columns: &str) -> Result<Table, String> {
    let lists = Vec::from_iter((!columns.is_empty()).then(|| columns.to_string()));
    read(bytes.as_ref(), &Choices { lists: &lists, ..Choices::default() })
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
        "# made by NumPy\n# x y\n1.5 -2\n0.25 4000\n5 6.75\n",
        "3\n# x,y\n1.5,-2\n0.25,4000\n5,6.75\n",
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
        let found = table(&bytes, "").map(|t| (t.names, t.named, t.notes, t.values));
        assert_eq!(
            found,
            Ok((names, true, Vec::new(), values)),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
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
    assert_eq!(
        read(text.as_bytes(), &Choices { variables: Some(&variables), ..Choices::default() })
            .unwrap()
            .values,
        [3.0, 1.0]
    );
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
        ("ply\nformat ascii 1.0\n", "PLY"),
        ("# .PCD v0.7\nVERSION 0.7\n", "PCD"),
        ("x,y\n1,2\nNA,4\n", "--drop-missing"),
        ("0,1\n3,4\n5,6\n", "--header or --no-header"),
    ];
    for (text, expected) in cases {
        let outcome = table(text, "").map(|table| table.notes.concat());
        let (Ok(message) | Err(message)) = outcome;
        assert!(message.contains(expected), "{text:?} gave {message:?}");
    }
}

#[test]
fn row_labels_and_text_are_left_out_with_a_note() {
    for text in [
        "\"x\" \"y\"\n\"1\" 1.5 -2\n\"2\" 0.25 4000\n\"7\" 5 6.75\n",
        "x y\n1 1.5 -2\n2 0.25 4000\n3 5 6.75\n",
        ",x,y\n0,1.5,-2\n1,0.25,4000\n2,5,6.75\n",
        "day,x,kind,y\n2024-01-01,1.5,a,-2\n2024-01-02,0.25,,4000\n03.01.2024,5,b,6.75\n",
    ] {
        let found = table(text, "").unwrap();
        assert!(found.names == ["x", "y"] && found.values == VALUES, "{text}");
        assert!(found.notes.concat().contains("left out"), "{text}");
    }
    assert_eq!(table(",0,1\n0,5,6\n1,7,8\n", "").unwrap().values, [5.0, 6.0, 7.0, 8.0]);
    assert!(table("id,x\na,1\n", "id,x").unwrap_err().contains("not a number"));
}

#[test]
fn flags_settle_a_numbered_header_and_missing_values() {
    let with = |text: &str, header, drop_missing| {
        read(text.as_bytes(), &Choices { header, drop_missing, ..Choices::default() }).unwrap()
    };
    for (header, values) in [(true, &[3.0, 4.0][..]), (false, &[0.0, 1.0, 3.0, 4.0])] {
        let found = with("0,1\n3,4\n", Some(header), false);
        assert!(found.values == values && found.notes.is_empty());
    }
    let found = with("x,y\n1,2\n,3\nNA,4\n5,nan\n6,7\n", None, true);
    assert!(found.values == [1.0, 2.0, 6.0, 7.0] && found.notes[0].contains("3 of 5 rows"));
    assert_eq!(found.dropped, [1, 1, 1]);
}

#[test]
fn long_tables_have_the_same_values_and_messages() {
    for (separator, end) in [(",", "\n"), (" ; ", "\r\n"), ("\t", "\n"), ("  ", "\n")] {
        let line = |i: i32| format!("r{i}{separator}{i}{separator}{:e}{end}", f64::from(i) / 7.0);
        let body: String = (0..60_000)
            .map(|i| if i == 30_000 { format!("# note{end}") + &line(i) } else { line(i) })
            .collect();
        let expected = Vec::from_iter((0..60_000).map(f64::from).flat_map(|x| [x, x / 7.0]));
        assert_eq!(table(&body, "").unwrap().values, expected);
        for (cells, message) in
            [(["r", "1", "2x"], "column 3: \"2x\""), (["r", "inf", "2"], "column 2")]
        {
            let error =
                table(format!("{body}{}{end}{body}", cells.join(separator)), "").unwrap_err();
            assert!(error.starts_with(&format!("line 60002, {message}")), "{error}");
        }
    }
}

#[track_caller]
fn assert_reads(text: &str, values: &[f64], note: &str) {
    let found = table(text, "").unwrap();
    assert_eq!(found.values, values, "{text}");
    assert!(found.notes.concat().contains(note), "{text}: {:?}", found.notes);
}

#[test]
fn a_marked_line_with_the_cells_of_a_row_is_never_dropped_in_silence() {
    assert_reads("c,x,y\nred,1,2\n#ff8800,2.25,5.5\n", &[1.0, 2.0, 2.25, 5.5], "\"c\"");
    assert_reads("id,x,y\n#50,1,2\n#51,3,4\n", &[1.0, 2.0, 3.0, 4.0], "\"id\"");
    assert_reads("x,y\n#50,7\n1,2\n# 3,4\n", &[1.0, 2.0], "cells: 2, from line 2 on");
    assert!(table("x,y\n1,2\n#SPILL!,4\n", "").unwrap_err().contains("line 3, column 1"));
}

#[test]
fn spaces_in_a_date_do_not_separate() {
    for text in [
        "count,total,month\n0,1,Jan 2024\n2,3,Feb 2024\n",
        "when,count,total\n10 Mar 2024 10:00,0,1\n11 Mar 2024 10:00,2,3\n",
        "0,1,Jan 2024\n2,3,Feb 2024\n",
    ] {
        assert_reads(text, &[0.0, 1.0, 2.0, 3.0], "left out");
    }
}

#[test]
fn a_point_that_may_group_thousands_is_refused_until_a_flag_settles_it() {
    let with = |text: &str, separator, decimal| {
        read(text.as_bytes(), &Choices { separator, decimal, ..Choices::default() })
            .map(|t| t.values)
    };
    for text in ["120;360\n2.300;6.900\n", "120\t360\n2.300\t6.900\n"] {
        assert!(with(text, None, None).unwrap_err().contains("between thousands"));
        assert_eq!(with(text, None, Some(',')).unwrap(), [120.0, 360.0, 2300.0, 6900.0]);
        assert_eq!(with(text, None, Some('.')).unwrap(), [120.0, 360.0, 2.3, 6.9]);
    }
    assert_eq!(with("1.234,5|2\n", Some(b'|'), Some(',')).unwrap(), [1234.5, 2.0]);
    assert!(with("1;2\n1.5;2\n3;4\n", None, Some(',')).unwrap_err().contains("line 2"));
}

#[test]
fn years_are_names_and_a_row_of_missing_values_is_not() {
    assert_reads(
        "Country,2019,2020\nPeru,1.5,4.0\nChad,2,3\n",
        &[1.5, 4.0, 2.0, 3.0],
        "read as names",
    );
    assert_reads("dose,10,20\na,1.5,0.5\n", &[10.0, 20.0, 1.5, 0.5], "may hold the names");
    for header in ["", "day,x,y\n"] {
        for cells in ["NA,NA", ","] {
            let text = format!("{header}2024-01-01,{cells}\n2024-01-02,1,2\n2024-01-03,3,4\n");
            assert!(table(&text, "").unwrap_err().contains("--drop-missing"), "{text}");
        }
    }
}

#[test]
fn units_stray_numbers_and_long_quotes_are_read() {
    assert_reads(
        "a,b,c,d\n12%,$4,4 €,1.5 kg\n-1%,-$2,0,2e1 kg\n3%,$1,1 €,1 kg\n",
        &[12.0, 4.0, 4.0, 1.5, -1.0, -2.0, 0.0, 20.0, 3.0, 1.0, 1.0, 1.0],
        "without its \"kg\"",
    );
    assert!(table("m\n1 g\n2 kg\n3 kg\n4 kg\n", "").unwrap_err().contains("line 2"));
    assert_reads("model,x\nGolf,1\n900,2\nUno,3\n", &[1.0, 2.0, 3.0], "left out as text");
    assert_reads(&format!("t,x\n\"{}\",1\nb,2\n", "a\n".repeat(99)), &[1.0, 2.0], "several lines");
    let late = |numbers: usize| table("a,1\n".repeat(500) + &"7,1\n".repeat(numbers), "");
    assert!(late(3).is_ok() && late(600).unwrap_err().starts_with("line 501, column 1"));
}

#[test]
fn the_limits_are_refused() {
    let endless = read(std::io::repeat(b'1'), &Choices::default());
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

#[test]
fn a_quote_after_a_space_is_text_between_commas() {
    let found = table("x,part,y\n1,pipe 5 \" wide,3\n2,pipe 6 \" wide,4\n", "").unwrap();
    assert_eq!(found.values, [1.0, 3.0, 2.0, 4.0]);
}

#[test]
fn utf16_needs_no_mark_whatever_its_names() {
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let found = table(utf16("Δt,温度\n1,2\n3,4\n", bytes), "").unwrap();
        assert_eq!(found.names, ["Δt", "温度"]);
    }
}
