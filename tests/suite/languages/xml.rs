//! XML itself: what is well-formed, and what entities expand to.

use super::{assert_says, compile, diagnostics, fault, output};

fn document(declarations: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE fuck [{declarations}]>\n<fuck bits='32'>{body}<print type='numeric'/></fuck>"
    )
}

/// Entities `e1` and up, each of which is ten of the one before. `mark` is `&` or `%`.
fn tower(mark: &str, base: &str, height: usize) -> String {
    let (kind, mark) = if mark == "%" { ("% ", "&#37;") } else { ("", mark) };
    let level = |n| format!("<!ENTITY {kind}e{n} '{}'>", format!("{mark}e{};", n - 1).repeat(10));
    format!("<!ENTITY {kind}e0 '{base}'>") + &(1..=height).map(level).collect::<String>()
}

#[test]
fn every_kind_of_prolog_is_accepted() {
    for prolog in [
        "<?xml\nversion = '1.0'\tencoding='utf-8' standalone='yes' ?>",
        "<?xml-stylesheet href='a.xsl'?><!-- & < -->\n",
        "<!DOCTYPE fuck SYSTEM 'absent.dtd'>",
        "<!DOCTYPE fuck PUBLIC '-//A//EN' \"absent.dtd\" [ ] >",
        "<!DOCTYPE fuck [<!ELEMENT fuck ((inc|dec)*, (a , b?)+)><!ELEMENT a (#PCDATA|b)*><!ELEMENT b EMPTY>]>",
        "<!DOCTYPE fuck [<!ATTLIST a b (1|2) #IMPLIED c CDATA ']>'><!NOTATION n PUBLIC 'n'><!-- ]> --><?p ]>?>]>",
        "<!DOCTYPE fuck [<!ENTITY unused SYSTEM 'a.png' NDATA n><!ENTITY half '<while>'>]>",
    ] {
        let text =
            format!("{prolog}<fuck><inc></inc ><print type='numeric'/></fuck><!-- --><?p?>\n");
        assert_eq!(output("a.xml", text), "1", "{prolog}");
    }
}

#[test]
fn entities_and_defaults_expand() {
    for (declarations, body, expected) in [
        ("<!ENTITY n '1&#50;'>", "<inc by=' &n;&#x33;\n'/>", "123"),
        ("<!ENTITY a '&#60;inc/>'><!ENTITY b '&lt;inc/>'>", "&a;&b;", "1"),
        ("<!ENTITY outer '&inner;&inner;'><!ENTITY inner '<inc/>'>", "x&outer;y&outer;", "4"),
        ("<!ENTITY a '<inc/>'><!ENTITY a '<dec/>'>", "&a;<!-- &a; --><![CDATA[&a;]]>", "1"),
        ("<!ENTITY a '<inc/><!-- &a; -->'>", "&a;", "1"),
        ("<!ENTITY % p \"<!ENTITY a '<inc/>'>\"><!ENTITY % q '&#37;p;'> %q; %q;", "&a;", "1"),
        (
            "<!ATTLIST inc by CDATA '7'><!ATTLIST inc by CDATA '9'>",
            "<inc/><inc a:b='' by='1'/>",
            "8",
        ),
        ("<!ENTITY t '&#60;tapes><tape name=\"t\"/></tapes>'>", "<inc tape='t'/>&t;", "0"),
        (&tower("&", "<inc/>", 4), "&e4;", "10000"),
    ] {
        assert_eq!(output("a.xml", document(declarations, body)), expected, "{declarations}");
    }
}

#[test]
fn ill_formed_documents_are_rejected() {
    for (text, column, words) in [
        (" <?xml version='1.0'?><fuck/>", 2, "must come first"),
        ("<?xml version='2.0'?><fuck/>", 1, "declaration"),
        ("<?XML version='1.0'?><fuck/>", 1, "declaration"),
        ("<!-- only -->", 1, "no root"),
        ("text<fuck/>", 1, "outside the root"),
        ("<fuck/> text", 9, "outside the root"),
        ("<fuck/><fuck/>", 8, "after the end"),
        ("<fuck/></fuck>", 8, "no start tag"),
        ("<fuck><while></fuck>", 14, "`<while>` on line 1"),
        ("<fuck><while>", 7, "never closed"),
        ("<fuck><inc", 7, "does not end"),
        ("<fuck>a < b</fuck>", 9, "`&lt;`"),
        ("<fuck>a & b</fuck>", 9, "`&amp;`"),
        ("<fuck>&#xD800;</fuck>", 7, "valid reference"),
        ("<fuck>é\x01</fuck>", 8, "U+0001"),
        ("<fuck>]]></fuck>", 7, "`]]>`"),
        ("<fuck><!-- -- --></fuck>", 7, "comment"),
        ("<fuck bits='8' bits='8'/>", 16, "twice"),
        ("<fuck bits=“8”/>", 12, "straight quotes"),
        ("<fuck>&nbsp;</fuck>", 7, "not declared"),
        ("<!DOCTYPE fuck [<!ELEMENT a (b|c,d)>]><fuck/>", 33, "DOCTYPE"),
        ("<!DOCTYPE fuck [<!ENTITY a '100%'>]><fuck/>", 32, "`%`"),
        ("<!DOCTYPE fuck [<!ENTITY % p SYSTEM 'p'>%p;]><fuck/>", 41, "external"),
        ("<!DOCTYPE fuck [<!ENTITY % p '&#37;p;'>%p;]><fuck/>", 40, "itself"),
    ] {
        assert_says("a.xml", text, &[(&format!("error 1:{column}"), words)]);
    }
}

#[test]
fn an_error_in_an_entity_is_at_its_outermost_reference() {
    for (inner, words) in [
        ("'<ptrinx/><ptrinx/>'", "ptrinc"),
        ("'<while>'", "not closed in the entity"),
        ("'</fuck>'", "no start tag"),
        ("'<inc by=1/>'", "quote"),
        ("'&outer;'", "itself"),
        ("'<inc by=\"&outer;\"/>'", "itself"),
        ("'<inc by=\"&markup;\"/>'", "cannot hold `<`"),
        ("SYSTEM 'other.xml'", "external"),
    ] {
        let entities =
            format!("<!ENTITY outer '&inner;'><!ENTITY inner {inner}><!ENTITY markup '<inc/>'>");
        assert_says("a.xml", &document(&entities, "\n &outer;"), &[("error 3:2", words)]);
    }
    let text = document("<!ENTITY left '<ptrdec/>'>", "<tapes><tape type='pos'/></tapes>\n &left;");
    assert!(fault("a.xml", &text).starts_with("3:2 "));
}

#[test]
fn expansion_past_the_limit_is_refused() {
    for text in [
        document(&tower("&", "<inc/>", 40), "&e40;"),
        document(&tower("&", "", 40), "&e40;"),
        document(&tower("&", "1", 40), "<inc by='&e40;'/>"),
        document(&(tower("&", "1", 40) + "<!ATTLIST inc by CDATA '&e40;'>"), ""),
        document(&(tower("%", "<!-- -->", 40) + "%e40;"), ""),
        document(
            &format!("<!ATTLIST inc a:b CDATA '{}'>", "x".repeat(1 << 20)),
            &"<inc/>".repeat(256),
        ),
    ] {
        let found = diagnostics("a.xml", &text);
        assert_eq!(found.error_count(), 1);
        assert!(found.iter().all(|error| error.message().contains("256 MiB")), "{found}");
    }
    assert_eq!(output("a.xml", document(&tower("&", "<inc/>", 40), "<!-- &e40; -->&e1;")), "10");
}

#[test]
fn a_long_chain_of_entities_needs_no_stack() {
    let link = |n| format!("<!ENTITY e{n} '&e{};'>", n - 1);
    let chain = "<!ENTITY e0 '5'>".to_owned() + &(1..=30_000).map(link).collect::<String>();
    assert_eq!(output("a.xml", document(&chain, "&e30000;<inc by='&e30000;'/>")), "5");
}

#[test]
fn a_document_cut_anywhere_is_rejected() {
    let text = document(
        "<!ENTITY é '&#60;inc/>'><!ATTLIST a b (c) 'c'><!ELEMENT a (b)*>",
        "&é;<![CDATA[é]]><?p é?>",
    );
    assert_eq!(output("a.xml", &text), "1");
    for (end, _) in text.char_indices() {
        assert!(compile("a.xml", &text[..end]).is_err(), "{}", &text[..end]);
    }
}
