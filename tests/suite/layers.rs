//! No parts of a crate import one another in a circle. The parts are the files and folders beside its
//! root, and the folders within any one folder.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

const CRATES: &[&str] = &["compiler/src", "vm/src", "src", "src/bin/ebc", "web/wasm/src"];

/// A module's path from the root of its crate.
type Module = Vec<String>;

/// The text of each file under `folder`, which holds the module `parent`.
fn read_sources(folder: &Path, parent: &[String], sources: &mut BTreeMap<Module, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let own = if ["mod", "lib", "main"].contains(&&*name) { vec![] } else { vec![name] };
        let module = [parent, &own].concat();
        // What `bin` holds is another crate.
        if path.is_dir() && !path.ends_with("src/bin") {
            read_sources(&path, &module, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.insert(module, fs::read_to_string(path).unwrap());
        }
    }
}

/// The paths in a file that start with `crate` or `super`, from the root, with braces expanded.
fn paths(module: &[String], text: &str) -> Vec<Module> {
    let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: String = product.lines().flat_map(|line| line.split("//").next()).collect();
    let code = code.replace("::", " : ");
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let tokens = code.split_inclusive(|letter| !is_word(letter)).flat_map(|piece| {
        let (word, mark) = piece.split_at(piece.trim_end_matches(|it| !is_word(it)).len());
        [word, mark.trim()]
    });
    let mut tokens = tokens.filter(|token| !token.is_empty()).peekable();
    let mut found = Vec::new();
    while let Some(&token) = tokens.peek() {
        if token == "crate" || token == "super" {
            expand(module.to_vec(), &mut tokens, &mut found);
        } else {
            tokens.next();
        }
    }
    found
}

/// Reads one path or braced list of paths, which starts from `path`.
fn expand<'a>(
    mut path: Module,
    tokens: &mut std::iter::Peekable<impl Iterator<Item = &'a str>>,
    found: &mut Vec<Module>,
) {
    match tokens.next().unwrap() {
        "crate" => path.clear(),
        "super" => _ = path.pop(),
        "{" => {
            while tokens.next_if_eq(&"}").is_none() {
                expand(path.clone(), tokens, found);
                while tokens.next_if(|&token| token != "," && token != "}").is_some() {}
                tokens.next_if_eq(&",");
            }
            return;
        }
        name => path.push(name.to_owned()),
    }
    if tokens.next_if_eq(&":").is_some() { expand(path, tokens, found) } else { found.push(path) }
}

/// The parts that lie on a circle of imports, or between two.
fn entangled(sources: &BTreeMap<Module, String>) -> BTreeSet<String> {
    let is_part = |module: &[String]| {
        let is_folder = sources.keys().any(|it| it.len() > module.len() && it.starts_with(module));
        is_folder || module.len() == 1
    };
    let exports = sources[&vec![]].replace("pub use ", "use crate::");
    let exports = paths(&[], &exports);
    let mut imports = BTreeSet::new();
    for (from, text) in sources {
        for named in paths(from, text) {
            // `crate::Item` is an import of the module that the root takes the item from.
            let origin = exports.iter().find(|export| export.last() == named.first());
            let to = origin.unwrap_or(&named);
            if let Some(fork) = from.iter().zip(to).position(|(from, to)| from != to)
                && let (from, to) = (&from[..=fork], &to[..=fork])
                && is_part(from)
                && is_part(to)
            {
                imports.insert((from.join("/"), to.join("/")));
            }
        }
    }
    assert!(!imports.is_empty(), "no import was found");
    loop {
        let (importers, imported): (BTreeSet<_>, BTreeSet<_>) = imports.iter().cloned().unzip();
        if importers == imported {
            return importers;
        }
        imports.retain(|(from, to)| imported.contains(from) && importers.contains(to));
    }
}

#[test]
fn no_parts_import_one_another_in_a_circle() {
    for folder in CRATES {
        let mut sources = BTreeMap::new();
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        read_sources(&root, &[], &mut sources);
        assert_eq!(entangled(&sources), BTreeSet::new(), "in {folder}");
    }
}

#[test]
fn a_circle_is_found_however_it_is_spelt() {
    let entangled_with = |import: &str| {
        let files = [
            ("", "pub use top::{Other, Top};"),
            ("top", "use crate::low::Low;"),
            ("low", ""),
            ("low/inner", import),
        ];
        let module = |path: &str| path.split_terminator('/').map(String::from).collect();
        entangled(&files.map(|(path, text)| (module(path), text.to_owned())).into())
    };
    assert_eq!(entangled_with("use super::Low; // crate::top"), BTreeSet::new());
    for import in [
        "use crate::top::Top;",
        "use crate::{\n    low::{self as l, Low},\n    top,\n};",
        "use crate::Top;",
        "fn f() { super::super::top::g() }",
    ] {
        assert_eq!(entangled_with(import), ["low", "top"].map(String::from).into(), "{import}");
    }
}
