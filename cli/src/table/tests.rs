use hybridvm::{Duration, Value};

use super::*;

type Changes = Vec<(u64, usize, Value)>;

/// Reads a table for the inputs `größe` and `on` and the channel `go`, with ticks of 0.1 s.
/// The model also has the outputs `ON` and `TIME`.
fn outcome(bytes: &[u8]) -> Result<(Changes, String), String> {
    let inputs = [("größe", Some(Type::Real)), ("on", Some(Type::Bool)), ("go", None)]
        .map(|(name, value_type)| Input { name: name.into(), value_type, is_constant: false });
    let ticks = Ticks { period: Duration::from_millis(100), last: 1_000_000 };
    let schema = Schema { inputs: &inputs, is_variable: &|name| ["ON", "TIME"].contains(&name), ticks: Some(ticks) };
    let mut warnings = String::new();
    let mut schedule = read("t.csv", bytes, &schema, &mut |warning| warnings += &warning.render(false))
        .map_err(|error| error.render(false))?
        .schedule;
    let changes = std::iter::from_fn(|| schedule.take_due(u64::MAX).unwrap());
    Ok((changes.map(|change| (change.tick, change.input, change.value)).collect(), warnings))
}

const CLEAN: &str = "time,größe,on\n0,1.5,true\n0.3,-2,true\n0.45,-2,false\n";

fn assert_reads_as_clean(bytes: &[u8]) {
    let expected = vec![
        (0, 0, Value::Real(1.5)),
        (0, 1, Value::Bool(true)),
        (3, 0, Value::Real(-2.0)),
        (5, 1, Value::Bool(false)),
    ];
    assert_eq!(outcome(bytes), Ok((expected, String::new())), "{}", String::from_utf8_lossy(bytes));
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for mark in ["", "\u{FEFF}"] {
        let text = format!("{mark}{CLEAN}");
        assert_reads_as_clean(text.as_bytes());
        assert_reads_as_clean(&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_reads_as_clean(&text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    assert_reads_as_clean(&encoding_rs::WINDOWS_1252.encode(CLEAN).0);
    for (old, new) in [("\n", "\r\n"), ("\n", "\r"), ("false\n", "false"), ("ö", "o\u{308}")] {
        assert_reads_as_clean(CLEAN.replace(old, new).as_bytes());
    }
}

#[test]
fn layouts_change_nothing() {
    for text in [
        "time;größe;on\n0;1,5;TRUE\n0,3;-2;1\n0,45;-2,000;off\n",
        "time\tgröße\ton\t\n0\t1.5\ton\t\n0.3\t−2\t\t\n0.45\t\t0\t\n\t\t\t\n",
        "sep=|\ntime|größe|on\n0|1.5|1\n0.3|-2|1\n0.45|-2|0\n",
        "\"time\", \"größe\", \"on\"\n\"0\", \"1,5\", \"1\"\n\"0,3\", \"-2\", \"\"\n\"0,45\", \"\", \"0\"\n",
        "Time of größe, on\nTime,9:30\n\n# time,größe,on\ntime,größe,on\n0,1.5,1\n\n  \n// x\n.3,-2,\n.45,,0\n",
        ",Time (s),GRÖSSE [m],On\n0,0,1.5,1\n1,0.3,-2,1\n2,0.45,-2,0\n",
        "größe,time [ms],on\n1.5,0,1\n-2,300,\n,450,0\n",
        "time,größe,on\n-,-,\n0,1.5,1\n0.3,-2,1\n0.45,-2,0\n",
        "time_ms,größe,on\n0,1.5,1\n300,-2,1\n450,-2,0\n",
        "time,größe,on\nms,m,\n0,1.5,1\n300,-2,1\n450,-2,0\n",
        "time,größe,on\n-1,1.5,1\n300ms,-2,1\n9/20,-2,0\n",
        "# time größe on\n0.0e+00  1.5 1\n3.0e-01 -2.0 1\n4.5e-01 -2.0 0\n",
        "```csv\ntime,größe,on\n0,1.5,1\n0.3,-2,1\n0.45,-2,0\n```\n",
    ] {
        assert_reads_as_clean(text.as_bytes());
    }
}

#[test]
fn what_is_wrong_or_ambiguous_is_refused_with_its_place() {
    for (text, place, words) in [
        ("time;größe;on\n0;1,234;1\n", "2:3", "row 2, column `größe`: `1,234` is ambiguous"),
        ("time;größe;on\n0;1,234;1\n0.5;1;1\n", "2:3", "1.234 or 1234"),
        ("time;größe;on\n0;1.234;1\n0,5;1;1\n", "2:3", "ambiguous"),
        ("time,größe,on\r\n1,0,1\r\n\r\n0.5,0,1\r\n", "4:1", "backwards"),
        ("time;größe;on\n0;1;1,200\n", "2:5", "1.200 or 1200"),
        ("time,größe,on\n-,1,1\n", "2:1", "not a number"),
        ("time,größe,on\n0,NaN,1\n", "2:3", "not a finite number"),
        ("time,größe,on\n0,1,1\n#N/A,1,1\n", "3:1", "not a number"),
        ("time;größe;on\n0;1.234;1\n1;950;1\n", "2:3", "1.234 or 1234"),
        ("time [ms];größe;on\n0;5;1\n1.000;6;1\n", "3:1", "1.000 or 1000"),
        ("time,größe,on\n,1,1\n", "2:1", "missing"),
        ("time,größe,on\n0,1,2\n", "2:5", "neither true nor false"),
        ("time,größe,on\n0,1,5,1\n", "2:7", "more cells"),
        ("time,größe,on\n0,1\n", "2:4", "ends before column `on`"),
        ("time,größe,on\n0,\"1,1\n1,1,1\n", "2:3", "never closed"),
        ("time,größe,on,note\n0,1,1,\"a\n1,2,1,\"b\n", "2:7", "never closed"),
        ("time,größe,on,On\n0,1,1,1\n", "1:15", "repeated"),
        ("time,größe,on,Time (s)\n0,1,1,1\n", "1:15", "repeated"),
        ("time,größe\n0,1\n", "1:1", "no column for the input `on`"),
        ("Title\nt,größe,on\n0,1,1\n", "2:1", "no `time` column"),
        ("time (d),größe,on\n0,1,1\n", "1:1", "not a unit of time"),
        ("time (s),größe,on\nms,,\n0,1,1\n", "2:1", "not a number"),
        ("time,größe,on\n", "1:1", "no rows"),
    ] {
        let error = outcome(text.as_bytes()).unwrap_err();
        assert!(error.contains(&format!("t.csv:{place}\n")) && error.contains(words), "{text}\n{error}");
    }
    assert!(outcome(b"").unwrap_err().contains("is empty"));
    assert!(outcome(b"PK\x03\x04").unwrap_err().contains("save the table as CSV"));
}

#[test]
fn an_unused_column_is_warned_of_and_may_hold_anything() {
    let (changes, warnings) =
        outcome("time,größe,on,ON,grose\n0,1,1,\"two\n# \"\"lines\",NaN\n1,2,1,,\n".as_bytes()).unwrap();
    assert_eq!(changes.last(), Some(&(10, 0, Value::Real(2.0))));
    assert!(warnings.contains("`ON` is not used") && warnings.contains("nearest input is `größe`"), "{warnings}");
}

#[test]
fn a_time_that_misses_a_tick_by_rounding_is_warned_of() {
    let (changes, warnings) = outcome("time,größe,on\n0.30000000000000004,1,\n".as_bytes()).unwrap();
    assert_eq!(changes, [(4, 0, Value::Real(1.0))]);
    assert!(warnings.contains("just after the tick at 0.3 s"), "{warnings}");
}

#[test]
fn a_column_without_values_is_warned_of() {
    let (_, warnings) = outcome("time,größe,on,go\n0,1,,\n".as_bytes()).unwrap();
    assert!(warnings.contains("no value for `on` before"), "{warnings}");
}

#[test]
fn each_true_cell_of_a_channel_is_a_post() {
    let (changes, _) = outcome("time,größe,on,go\n0,,,1\n0.1,,,1\n0.2,,,\n0.3,,,0\n".as_bytes()).unwrap();
    assert_eq!(changes, [(0, 2, Value::Bool(true)), (1, 2, Value::Bool(true))]);
}

#[test]
fn a_table_too_long_for_memory_comes_back_whole() {
    const ROWS: u32 = 60_000;
    let rows: String = (0..ROWS).map(|row| format!("{row},{row},\r\n")).collect();
    let (changes, _) = outcome(format!("time,größe,on\r\n{rows}").as_bytes()).unwrap();
    assert!(changes.into_iter().eq((0..ROWS).map(|row| (u64::from(row) * 10, 0, Value::Real(row.into())))));
}

#[test]
fn a_damaged_table_is_refused_or_gives_finite_values_in_order() {
    const PIECES: [&[u8]; 14] =
        [b"\"", b",", b";", b"\n", b"\r", b" ", b"#", b"\xFF", b"\xC3", b"\x1B", b"e9", b".", b"(", b"sep=\xC2\xA7\n"];
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..3000 {
        let mut bytes = CLEAN.as_bytes().to_vec();
        for _ in 0..random.usize(1..5) {
            let at = random.usize(..bytes.len());
            bytes.splice(at..at + random.usize(..2), PIECES[random.usize(..PIECES.len())].iter().copied());
        }
        match outcome(&bytes) {
            Ok((changes, _)) => {
                assert!(changes.is_sorted_by_key(|change| change.0));
                assert!(changes.iter().all(|change| !matches!(change.2, Value::Real(real) if !real.is_finite())));
            }
            Err(error) => assert!(error.contains("t.csv") && !error.contains('\x1B'), "{error}"),
        }
    }
}

#[test]
fn what_stands_above_or_in_the_header_changes_nothing() {
    let rows = CLEAN.split_once('\n').unwrap().1;
    for head in [
        "Time, größe, on\n\ntime,größe,on",
        "Input größe over time\nSample rate 100 Hz\ntime,größe,on",
        "# Time (s), größe (m)\nRate,100\ntime,größe,on",
        "größe vs time\n2024\ntime,größe,on",
        "# time [ms],größe,on\n# time,größe,on",
        "\"Time\n(s)\",\"größe\n(m)\",on",
        "5\" pipe\ntime,größe,on\n# 6\" pipe",
        "\"Two\nlines\"\ntime,größe,on",
        "TIME,größe,on",
        "time,größe,on\n#####\n#####,,\n#NOTE, this, too",
    ] {
        assert_reads_as_clean(format!("{head}\n{rows}").as_bytes());
    }
    assert_reads_as_clean(",time,größe,on\n0,0,1.5,1\n1,,,\n2,0.3,-2,1\n3,0.45,-2,0\n".as_bytes());
}

#[test]
fn a_spreadsheet_error_is_a_bad_cell_and_no_comment() {
    for cell in ["#####", "#WERT!", "#NV", "#SPILL!", "#¿NOMBRE?", "#Н/Д", "#DIV/0!"] {
        let error = outcome(format!("time;größe;on\n0;1;1\n{cell};2;on\n").as_bytes()).unwrap_err();
        assert!(error.contains("t.csv:3:1\n") && error.contains("not a number"), "{error}");
    }
}

#[test]
fn a_comment_that_could_be_a_row_is_warned_of() {
    let (changes, warnings) = outcome("note,time,größe,on\na,0,1,1\n#2 open,1,2,\n% up,2,3,0\n".as_bytes()).unwrap();
    assert_eq!(changes.len(), 2);
    assert!(warnings.contains("row 3 looks like data") && warnings.contains("first of 2"), "{warnings}");
}

#[test]
fn one_certain_point_settles_a_table_with_semicolons() {
    for row in ["0.125;;;", "1;12.5;;", "1;;;12.5"] {
        let (changes, _) = outcome(format!("time;größe;on;other\n0;1.234;1;\n{row}\n").as_bytes()).unwrap();
        assert_eq!(changes[0], (0, 0, Value::Real(1.234)));
    }
}

#[test]
fn the_plainest_label_is_the_time() {
    let (changes, warnings) = outcome("time_s,TIME,time,größe,on\n7,8,1,2,\n".as_bytes()).unwrap();
    assert_eq!(changes, [(10, 0, Value::Real(2.0))]);
    assert!(warnings.contains("`time_s` is not used") && warnings.contains("`TIME` is not used"), "{warnings}");
}

#[test]
fn the_lines_above_the_header_have_a_limit() {
    for line in ["title\n", "\n"] {
        let table = |count| line.repeat(count) + CLEAN;
        assert_reads_as_clean(table(header::MOST_LINES_ABOVE).as_bytes());
        let error = outcome(table(header::MOST_LINES_ABOVE + 1).as_bytes()).unwrap_err();
        assert!(error.contains("limit above that row is 10000 lines"), "{error}");
    }
}

#[test]
fn the_length_of_a_row_has_a_limit() {
    let longest = "x".repeat(lines::LONGEST_ROW);
    let text = format!("{longest}\r\n{longest}x\r\n");
    let mut lines = lines::Lines::new("t.csv", text.as_bytes()).unwrap();
    assert!(lines.next().unwrap().unwrap().text == longest);
    assert_eq!(lines.next().err().unwrap().text, "row 2 of `t.csv` is beyond the limit of 33554432 bytes");
}
