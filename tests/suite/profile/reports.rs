//! The four formats.

use std::io;

use ebc::{CompileOptions, Input, Profile, Profiler, Source};
use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use super::profile;
use crate::reference::Case;
use crate::subject::{bounded, rfc};

const HOSTILE_NAME: &str = "# </script><!--;\x1b[2J\n\u{202e}\"漢字.b";
/// An endless loop inside another, so that it is sure to be sampled.
const SPINS: &str = "+[>+[]</script>]";

fn text(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut report = Vec::new();
    write(&mut report).unwrap();
    String::from_utf8(report).unwrap()
}

fn sampled(name: &str) -> Profile {
    let profiler =
        Profiler::compile(&Source::new(name, SPINS), &CompileOptions::default()).unwrap();
    let run =
        |power: u32| profiler.run(Input::empty(), &mut Vec::new(), &bounded(Some(1 << power)));
    let mut longer_and_longer = (16..40).map(|power| run(power).1);
    longer_and_longer.find(|profile| !profile.loops()[0].self_time().is_zero()).unwrap()
}

/// One loop that is folded, and makes 10^30 passes.
fn vast() -> Profile {
    profile(&rfc(&["A := 10 ** 30", "A := A - 1", "B := B + 2", "FLAG := A > 0", "if 2"]))
}

#[test]
fn json_has_the_promised_fields() {
    let report: Value =
        serde_json::from_str(&text(|out| sampled(HOSTILE_NAME).write_json(out))).unwrap();
    assert_eq!((&report["version"], &report["language"]), (&1.into(), &"brainfuck".into()));
    assert_eq!(report["file"], HOSTILE_NAME);
    assert!(report["seconds"].as_f64().unwrap() > 0.0);
    let [inner, outer] = &report["loops"].as_array().unwrap()[..] else { panic!("{report}") };
    let fields =
        |row: &Value| ["id", "parent", "line", "column", "entries"].map(|it| row[it].as_u64());
    assert_eq!(fields(inner), [1, 2, 1, 5, 1].map(Some));
    assert_eq!(fields(outer), [Some(2), None, Some(1), Some(2), Some(1)]);
    assert_eq!(outer["iterations"], 1);
    assert!(inner["treatment"].as_str().unwrap().starts_with("kept: "));
    let share = |row: &Value, name: &str| row[name].as_f64().unwrap();
    let within = share(inner, "self_share") + share(outer, "self_share");
    assert!((share(outer, "total_share") - within).abs() < 1e-9);
    assert!((share(&report, "outside_share") + within - 1.0).abs() < 1e-9);
}

#[test]
fn json_gives_every_digit_of_a_count_as_a_number() {
    let report = text(|out| vast().write_json(out));
    assert!(report.contains(&format!("\"iterations\": 1{},", "0".repeat(30))), "{report}");
    assert_eq!(vast().loops()[0].iterations().to_u64(), None);
}

#[test]
fn the_table_fits_100_columns_and_steers_no_terminal() {
    let far = " ".repeat(1_000_000);
    let long_tape = "漢".repeat(80);
    let xml = format!(
        "<fuck bits='40'><tapes><tape name='{long_tape}'/></tapes>{far}<inc by='999999999999'/>\
         <while><dec/><inc tape='{long_tape}'/><while tape='{long_tape}'><dec tape='{long_tape}'/>\
         </while></while></fuck>"
    );
    let long_name = format!("{}{HOSTILE_NAME}", "漢/".repeat(100));
    let profiles =
        [sampled(HOSTILE_NAME), sampled(&long_name), vast(), profile(&Case::new("xmlfuck", xml))];
    let tables = profiles.map(|profile| text(|out| profile.write_table(20, out)));
    for line in tables.iter().flat_map(|table| table.lines()) {
        assert!(line.width() <= 100 && ebc::printable(line) == line, "{line:?}");
    }
    assert!(tables[2].contains(" 1.000e30 "), "{}", tables[2]);
    assert_eq!(tables[3].matches("999,999,999,999").count(), 3, "{}", tables[3]);
}

#[test]
fn the_table_shows_the_top_loops_and_says_how_many_there_are() {
    let profile = profile(&Case::new("brainfuck", "+[-]".repeat(7)));
    for (top, rows, summary) in [(0, 0, "0 of 7"), (3, 3, "3 of 7 loops"), (7, 7, "\n7 loops")] {
        let table = text(|out| profile.write_table(top, out));
        assert!(table.matches("[-]").count() == rows && table.contains(summary), "{table}");
    }
}

#[test]
fn a_flame_graph_tool_reads_the_folded_stacks() {
    let hot = text(|out| sampled(HOSTILE_NAME).write_folded(out));
    let frames: Vec<_> =
        hot.lines().next().unwrap().rsplit_once(' ').unwrap().0.split(';').collect();
    assert_eq!(frames[1..], ["[>+[]<>] (1:2)", "[] (1:5)"]);

    let brief = text(|out| profile(&Case::new("brainfuck", "+")).write_folded(out));
    for (stacks, frame) in [(hot, "[] (1:5)"), (brief, "case")] {
        let (mut options, mut svg) = (inferno::flamegraph::Options::default(), Vec::new());
        inferno::flamegraph::from_lines(&mut options, stacks.lines(), &mut svg).unwrap();
        assert!(String::from_utf8(svg).unwrap().contains(&format!("<title>{frame} (")), "{stacks}");
    }
}

#[test]
fn the_users_text_adds_no_markup_to_the_page() {
    let [hostile, tame] = [sampled(HOSTILE_NAME), vast()].map(|it| text(|out| it.write_html(out)));
    for markup in ["</", "<!"] {
        assert_eq!(hostile.matches(markup).count(), tame.matches(markup).count());
    }
    assert!(!hostile.contains("://"));
    let data = hostile.split("application/json\">").nth(1).unwrap().split("</").next().unwrap();
    assert_eq!(serde_json::from_str::<Value>(data).unwrap()["text"], SPINS);
}
