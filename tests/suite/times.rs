//! A column of times has one spelling, and a model remembers it.

use tempfile::TempDir;
use vanishing_ideal::{Clock, DateOrder, TimeReader, Times};

use crate::cli::{run, vanish};

/// The unit and the origin, the counts, and the notes.
fn read(reader: TimeReader, texts: &[&str]) -> (String, Vec<f64>, String) {
    let times = reader.parse(texts).unwrap();
    let clock = Clock::suiting(&times);
    (clock.to_string(), clock.count(&times).unwrap(), clock.notes(&times).concat())
}

#[test]
fn a_column_is_read_in_one_way_and_a_doubt_is_told() {
    let cases: [(&[&str], &str, &[f64], &str); 11] = [
        (&["2:00.5", "2:02"], "seconds", &[120.5, 122.0], ""),
        (&["59:58", "59:59", "1:00:00"], "seconds", &[3598.0, 3599.0, 3600.0], ""),
        (&["2:00", "2:02"], "minutes", &[120.0, 122.0], "hours and minutes"),
        (&["12/31/68", "1/1/69"], "days since 1968-12-31", &[0.0, 1.0], "1968 to 1969"),
        (&["99-12-31", "00-01-01"], "days since 1999-12-31", &[0.0, 1.0], ""),
        (&["1.13.2024", "1.14.2024"], "days since 2024-01-13", &[0.0, 1.0], ""),
        (&["Jan-23", "Feb-23"], "days since 2023-01-01", &[0.0, 31.0], ""),
        (
            &["20240305T140530Z", "20240305T150531+0100"],
            "seconds since 2024-03-05 14:05:30",
            &[0.0, 1.0],
            "",
        ),
        (&["23:00:00", "00:00:00", "01:00:00"], "hours", &[23.0, 24.0, 25.0], "midnight"),
        (&["11:00 PM", "12:00 AM"], "hours", &[23.0, 24.0], "midnight"),
        (
            &["9:00:00", "10:00:00", "11:00:00", "8:00:00"],
            "hours",
            &[9.0, 10.0, 11.0, 8.0],
            "same day",
        ),
    ];
    for (texts, unit, counts, note) in cases {
        let found = read(TimeReader::new(), texts);
        assert_eq!((&found.0[..], &found.1[..]), (unit, counts), "{texts:?}");
        assert!(found.2.contains(note) && found.2.is_empty() == note.is_empty(), "{found:?}");
    }
    for texts in [["24-03-21", "24-03-22"], ["2024-03-01 10:00Z", "2024-03-01 11:00"]] {
        assert!(Times::parse(&texts, None).is_err(), "{texts:?}");
    }
}

#[test]
fn a_given_order_holds_for_every_mark() {
    for (order, texts) in [
        (DateOrder::Month, ["3.1.2024", "3.2.2024"]),
        (DateOrder::Year, ["24-03-01", "24-03-02"]),
        (DateOrder::Day, ["01-03-24", "02-03-24"]),
    ] {
        let found = read(TimeReader::new().order(order), &texts);
        assert_eq!(found, ("days since 2024-03-01".into(), vec![0.0, 1.0], String::new()));
    }
}

#[test]
fn a_new_run_is_no_new_day() {
    let texts = ["22:00:00", "23:00:00", "00:00:00", "01:00:00"];
    assert_eq!(
        read(TimeReader::new().runs(&[0.0, 0.0, 1.0, 1.0]), &texts).1,
        [22.0, 23.0, 0.0, 1.0]
    );
}

#[test]
fn a_saved_model_reads_new_times_as_it_did_the_old() {
    let folder = TempDir::new().unwrap();
    for (times, new, note) in [
        (
            ["2024-03-01T10:00+02:00", "2024-03-01T11:00+02:00", "2024-03-01T12:00+02:00"],
            "2024-03-01 13:00",
            "UTC+02:00",
        ),
        (["22:00:00", "23:00:00", "00:00:00"], "01:00:00", ""),
        (["1:59.0", "2:00.0", "2:01.0"], "2:02", ""),
        (["12/29/68", "12/30/68", "12/31/68"], "1/1/69", ""),
    ] {
        let rows = String::from_iter((0..3).map(|i| format!("{},{i}\n", times[i])));
        vanish(&folder, "formula - --model y=a+b*t --save m.json", &format!("t,y\n{rows}"));
        let found = vanish(&folder, "eval m.json -", &format!("t\n{new}\n"));
        let value: f64 =
            found.out.lines().last().unwrap().split(',').next().unwrap().parse().unwrap();
        assert!(
            (value - 3.0).abs() < 1e-9 && found.err.contains(note),
            "{new}: {value}, {}",
            found.err
        );
    }
}

#[test]
fn complex_cells_are_refused_by_name() {
    for (cell, gap) in
        [("1.5 + 2.0im", ","), ("1.5 - 2e-3im", " "), ("(1.5+2j)", ","), ("1.5+2i", "\t")]
    {
        let table = String::from_iter((0..9).map(|i| format!("{i}{gap}{cell}\n")));
        for command in ["fit -", "ideal -", "formula - --columns 1,2"] {
            let refused = run(command, &table);
            assert!(
                refused.status == 1 && refused.err.contains("complex number"),
                "{}",
                refused.err
            );
        }
    }
}
