//! Makes a failing program small enough to read.

use std::time::{Duration, Instant};

use crate::reference::Case;

/// How long smaller cases are tried for.
const PATIENCE: Duration = Duration::from_secs(30);

/// Removes what it can from a case while `fails` still holds.
pub fn shrink(mut case: Case, fails: impl Fn(&Case) -> bool) -> Case {
    let started = Instant::now();
    let still_fails = |candidate: &Case| started.elapsed() < PATIENCE && fails(candidate);
    while started.elapsed() < PATIENCE {
        let before = (case.text.clone(), case.input.len());
        case.input = thin(case.input.clone(), None, |input| {
            still_fails(&Case { input: input.to_vec(), ..case.clone() })
        });
        let text = case.text.clone();
        let with_parts =
            |parts: &[&str]| still_fails(&Case { text: parts.concat(), ..case.clone() });
        case.text = match case.language {
            // A chunk's place is its address, so it is blanked rather than removed.
            "xrf" => {
                let chunks: Vec<_> = text.split_inclusive([' ', '\n']).collect();
                let chunks = thin(chunks, Some("5FFFF "), with_parts);
                thin(chunks, None, with_parts)
            }
            // Eight characters are a whole round of the four commands.
            "rfol" => {
                let starts: Vec<_> = text.char_indices().map(|(at, _)| at).step_by(8).collect();
                let ends = starts.iter().copied().skip(1).chain([text.len()]);
                thin(starts.iter().zip(ends).map(|(&a, b)| &text[a..b]).collect(), None, with_parts)
            }
            _ => thin(text.split_inclusive('\n').collect(), None, with_parts),
        }
        .concat();
        if before == (case.text.clone(), case.input.len()) {
            break;
        }
    }
    case
}

/// Removes runs of items, or replaces them with `blank`, from long runs down to single items.
fn thin<T: Copy + PartialEq>(
    mut items: Vec<T>,
    blank: Option<T>,
    fails: impl Fn(&[T]) -> bool,
) -> Vec<T> {
    let (mut length, started) = (items.len(), Instant::now());
    while length > 0 {
        let mut start = 0;
        while start + length <= items.len() && started.elapsed() < PATIENCE {
            let mut candidate = items.clone();
            candidate.splice(start..start + length, blank.iter().cycle().take(length).copied());
            if candidate != items && fails(&candidate) {
                items = candidate;
            } else {
                // A short loop goes only as a whole, so short runs are tried at every place.
                start += if length > 8 || blank.is_some() { length } else { 1 };
            }
        }
        length = if length > 8 { (length / 2).max(8) } else { length - 1 };
    }
    items
}

#[test]
fn keeps_only_what_a_failure_needs() {
    let case = Case { input: vec![1, 2, 3], ..Case::new("brainfuck", "+\n[\n-\n]\n>\n.\n<\n") };
    let small = shrink(case, |case| case.text.contains('.') && case.input.contains(&2));
    assert_eq!((&*small.text, &*small.input), (".\n", &[2][..]));
}
