//! RFOL and Thingy programs.

use ebc::Show;
use fastrand::Rng;

use super::{Choices, grow};
use crate::reference::Case;

pub fn thingy(random: &mut Rng) -> Case {
    let mut case = Case::new("thingy", "");
    for name in 'a'..='d' {
        case.text += &format!("+{name}{name}").repeat(random.pick(&[0, 1, 2, 3, 6, 13, 30]));
        case.text += "\n";
    }
    let count = random.usize(1..8);
    case = grow(case, count, "", random, |random| statement(random, &[]));
    let (end, steps) = (Some(Show::End), Some(Show::Steps));
    Case { show: random.pick(&[None, None, Some(Show::Loops), end, end, end, steps]), ..case }
}

/// A Thingy program in RFOL's spelling, with any idle characters.
pub fn rfol(random: &mut Rng) -> Case {
    let case = thingy(random);
    let commands: Vec<char> = case.text.chars().filter(|c| !c.is_whitespace()).collect();
    let mut text = Vec::new();
    for command in commands.chunks(3) {
        while "+-[]".find(command[0]) != Some(text.len() / 2 % 4) || random.percent(3) {
            text.extend([' ', random.pick(&[' ', ' ', ' ', ' ', '\n', '.', 'Z', '\t', 'é'])]);
        }
        text.extend(&command[1..]);
    }
    text.extend(random.bool().then_some('\n'));
    Case { language: "rfol", text: text.into_iter().collect(), ..case }
}

/// Variables that usually differ from each other and from the counters of the loops round them.
fn variables(random: &mut Rng, counters: &[char]) -> [char; 4] {
    let mut free: Vec<char> = ('a'..='h').filter(|name| !counters.contains(name)).collect();
    random.shuffle(&mut free);
    std::array::from_fn(
        |index| if random.percent(4) { random.char('a'..='h') } else { free[index] },
    )
}

fn repeat(random: &mut Rng, counter: char, body: &str) -> String {
    let mut rarely = |usual| if random.percent(5) { random.char('a'..='h') } else { usual };
    let (opener_flag, tested, closer_flag) = (rarely('z'), rarely(counter), rarely('z'));
    let step = format!("-{counter}{counter}").repeat(random.pick(&[1, 1, 1, 1, 1, 1, 2, 3, 0]));
    let (before, after) = if random.bool() { (&*step, "") } else { ("", &*step) };
    format!("[{counter}{opener_flag}\n{before}\n{body}{after}\n]{tested}{closer_flag}\n")
}

fn statement(random: &mut Rng, counters: &[char]) -> String {
    let [a, b, c, d] = variables(random, counters);
    let any = random.char('a'..='h');
    let sign = random.pick(&['+', '+', '-']);
    match random.u8(0..if counters.len() < 3 { 14 } else { 9 }) {
        0 | 1 => format!("{sign}{a}{a}").repeat(random.usize(1..6)) + "\n",
        2 => format!("{sign}{any}{a}\n"),
        // Nothing changes `o`, so this sets a constant.
        3 => format!("+o{a}") + &format!("+{a}{a}").repeat(random.usize(0..24)) + "\n",
        4 => format!("{sign}z{a}\n"),
        5 => repeat(random, a, ""),
        6 => repeat(random, a, &format!("{sign}{b}{b}\n+{c}{c}\n")),
        // Adding one variable to another, with a copy or by transfer and restore.
        7 => format!("+{any}{a}-{a}{a}\n") + &repeat(random, a, &format!("{sign}{b}{b}\n")),
        8 => {
            repeat(random, a, &format!("{sign}{b}{b}\n+{c}{c}\n"))
                + &repeat(random, c, &format!("+{a}{a}\n"))
        }
        // A loop that runs at most once.
        9 => format!("[{any}{d}\n{}]o{d}\n", statement(random, &[counters, &[d]].concat())),
        _ => {
            let inner = [counters, &[a]].concat();
            let body: String = (0..random.usize(1..4)).map(|_| statement(random, &inner)).collect();
            format!("+{a}{a}").repeat(random.usize(0..5)) + "\n" + &repeat(random, a, &body)
        }
    }
}
