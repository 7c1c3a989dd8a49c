//! Source text as it appears in a message.

/// The most characters of the source that a message repeats.
const LONGEST: usize = 40;

/// The most names that are compared for one suggestion.
const MAX_CANDIDATES: usize = 1024;

/// `text`, cut short and without control characters.
pub fn brief(text: &str) -> String {
    let mut characters = text.chars();
    let mut result = String::new();
    for character in characters.by_ref().take(LONGEST) {
        if character.is_control() {
            result.extend(character.escape_debug());
        } else {
            result.push(character);
        }
    }
    result.extend(characters.next().map(|_| '…'));
    result
}

/// As [`brief`], in backquotes.
pub fn quoted(text: &str) -> String {
    format!("`{}`", brief(text))
}

/// As [`nearest`], but only if `word` could well be a slip for that name.
pub fn similar<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let plain = brief(word).to_lowercase();
    let is_close = |name: &&str| {
        let name = brief(name).to_lowercase();
        let longer = name.chars().count().max(plain.chars().count());
        let shares_start = plain.starts_with(&name) || plain.len() > 1 && name.starts_with(&plain);
        shares_start || strsim::osa_distance(&plain, &name) <= (longer / 3).max(1)
    };
    nearest(word, names.into_iter().take(MAX_CANDIDATES).filter(is_close))
}

/// The names in backquotes, with commas between them.
pub fn list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().map(quoted).collect::<Vec<_>>().join(", ")
}

/// The name that `word` is most like, whatever their case.
pub fn nearest<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let plain = |text: &str| brief(text).to_lowercase();
    let word = plain(word);
    names
        .into_iter()
        .take(MAX_CANDIDATES)
        .min_by_key(|&name| strsim::osa_distance(&word, &plain(name)))
}
