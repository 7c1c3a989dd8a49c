//! Help, completions and the manual page.

use super::Folder;

fn subcommands(folder: &Folder) -> Vec<String> {
    let help = folder.ebc("--help").output();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next()).map(String::from);
    let names: Vec<_> = names.filter(|name| name != "help").collect();
    assert!(names.len() >= 7, "{help}");
    names
}

#[test]
fn every_subcommand_has_examples_in_its_help_and_the_manual_page() {
    let folder = Folder::with(&[]);
    let page = folder.ebc("man").output();
    assert!(page.contains(".TH ebc 1") && page.contains("EXIT STATUS"), "{page}");
    for name in subcommands(&folder) {
        let help = folder.ebc(&format!("{name} --help")).output();
        let (_, examples) = help.split_once("Examples:").expect(&name);
        assert!(examples.contains(&format!("ebc {name}")), "{help}");
        let (_, section) = page.split_once(&format!("EBC {}", name.to_uppercase())).expect(&name);
        assert!(section.split("\n.SH").next().unwrap().contains(".SS EXAMPLES"), "{name}");
    }
}

#[test]
fn the_docs_name_every_option() {
    let folder = Folder::with(&[]);
    let docs = include_str!("../../../docs/cli.md");
    for name in subcommands(&folder) {
        assert!(docs.contains(&format!("ebc {name}")), "docs/cli.md lacks {name}");
        let help = folder.ebc(&format!("{name} --help")).output();
        let words = help.split(|c: char| !c.is_ascii_lowercase() && c != '-');
        for option in words.filter(|word| word.starts_with("--")) {
            assert!(docs.contains(option), "docs/cli.md lacks {option}");
        }
    }
}

#[test]
fn completions_know_the_options() {
    let folder = Folder::with(&[]);
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = folder.ebc(&format!("completions {shell}")).output();
        assert!(script.contains("disasm") && script.contains("max-memory"), "{shell}");
    }
}

#[test]
fn the_version_is_the_package_s() {
    let expected = format!("ebc {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(Folder::with(&[]).ebc("--version").output(), expected);
}

#[test]
fn the_docs_ask_for_the_node_js_that_the_locked_vite_needs() {
    let read =
        |name| std::fs::read_to_string(format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let lock: serde_json::Value = serde_json::from_str(&read("web/package-lock.json")).unwrap();
    let range = lock["packages"]["node_modules/vite"]["engines"]["node"].as_str().unwrap();
    for name in ["README.md", "docs/playground.md", "web/package.json"] {
        assert!(read(name).contains(range), "{name} does not ask for {range}");
    }
}
