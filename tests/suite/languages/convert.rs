//! Conversion between the two spellings of a language.

use ebc::{CompileError, CompileOptions, Language, Source};

use super::{assert_diagnostics, output};

fn convert_with(
    name: &str,
    text: &str,
    to: &str,
    bits: Option<u8>,
) -> Result<String, CompileError> {
    let mut options = CompileOptions::default();
    options.bits = bits;
    let converted =
        ebc::convert(&Source::new(name, text), Language::from_name(to).unwrap(), &options);
    converted.map(|conversion| conversion.text)
}

fn convert(name: &str, text: &str, to: &str) -> String {
    convert_with(name, text, to, None).unwrap()
}

#[test]
fn brainfuck_becomes_indented_xml_with_its_runs_counted() {
    let expected = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<fuck bits=\"16\">\n  <inc by=\"3\"/>\n  \
        <while>\n    <while>\n      <read/>\n    </while>\n  </while>\n  <print by=\"2\"/>\n</fuck>\n";
    assert_eq!(convert_with("a.b", "++ and +[[,]]..", "xmlfuck", Some(16)).unwrap(), expected);
}

#[test]
fn a_round_trip_keeps_the_commands() {
    let original = include_str!("../../../samples/brainfuck/sierpinski.b");
    let xml = convert("a.b", original, "xmlfuck");
    assert_eq!(output("a.xml", &xml), output("a.b", original));
    let commands = original.replace(|character| !"+-<>[].,".contains(character), "");
    assert_eq!(convert("a.xml", &xml, "brainfuck").replace('\n', ""), commands);
}

#[test]
fn a_large_increment_is_taken_modulo_the_cell() {
    let xml = "<fuck><inc by='4611686018427387906'/><print by='0'/></fuck>";
    assert_eq!(convert("a.xml", xml, "brainfuck"), "++\n");
}

#[test]
fn what_brainfuck_cannot_express_is_rejected() {
    let features =
        "<fuck bits='16' signed='Y' wrap='N'>\n<tapes><tape type='pos'/><tape name='t'/></tapes>
<while tape='t'/>\n<print type='numeric'/>\n<print type='string'/></fuck>";
    let lacks = [
        ("error 1:1", "--bits 16"),
        ("error 1:1", "signed cells"),
        ("error 1:1", "saturate"),
        ("error 2:8", "tape of this type"),
        ("error 3:1", "`t`"),
        ("error 4:1", "`numeric`"),
        ("error 5:1", "`string`"),
    ];
    let too_long = "<fuck><ptrinc by='9223372036854775807'/></fuck>";
    for (xml, expected) in [(features, &lacks[..]), (too_long, &[("error 1:7", "256 MiB")])] {
        let Err(CompileError::Rejected(found)) = convert_with("a.xml", xml, "brainfuck", None)
        else {
            panic!("{xml} was converted");
        };
        assert_diagnostics(&found, expected);
    }
}

#[test]
fn thingy_gets_the_fewest_idle_pairs() {
    let rfol = "  ab      cdef  gh    ij";
    assert_eq!(convert("a.thingy", "-ab -cd [ef +gh ]ij", "rfol"), rfol);
    assert_eq!(convert("a.rfol", &format!("COMMENT\n{rfol}\n"), "thingy"), "-ab-cd[ef+gh]ij\n");
}
