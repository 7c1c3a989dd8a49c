//! RFOL and Thingy. A step is a pair. Values change by one a step, so 64 bits hold them.

use std::collections::BTreeSet;

use ebc::Show;
use num_bigint::BigInt;

use super::{Case, End, Inspect, Name, Place, Run, World, partners, placed};

/// A pair's place and its two variables, or `None` if it is idle.
type Pair = Option<(Place, usize, usize)>;

const OPENER: usize = 2;
const CLOSER: usize = 3;

struct Program {
    pairs: Vec<Pair>,
    partners: Vec<usize>,
    named: BTreeSet<usize>,
    show: Show,
}

#[derive(Clone, Default, PartialEq)]
struct Machine {
    next: usize,
    /// How many loops control is in.
    depth: usize,
    /// Whether a closer has just sent control back.
    came_back: bool,
    values: [i64; 26],
}

pub(super) fn run(case: &Case, world: World) -> Option<Run> {
    let pairs = if case.language == "rfol" { rfol(&case.text)? } else { thingy(&case.text)? };
    let brackets = pairs.iter().enumerate().map(|(index, pair)| {
        (pair.is_some() && index % 4 >= OPENER).then_some(index % 4 == OPENER)
    });
    let program = Program {
        partners: partners(brackets)?,
        named: pairs.iter().flatten().flat_map(|&(_, x, y)| [x, y]).collect(),
        show: case.show.unwrap_or(Show::Loops),
        pairs,
    };
    Some(world.drive(Machine::default(), |machine, world| machine.step(&program, world)))
}

fn variable(name: char) -> Option<usize> {
    name.is_ascii_lowercase().then(|| name as usize - 'a' as usize)
}

fn rfol(text: &str) -> Option<Vec<Pair>> {
    let characters: Vec<_> = placed(text).collect();
    let pair = |pair: &[(Place, char)]| match variable(pair[0].1) {
        Some(x) => Some(Some((pair[0].0, x, variable(pair.get(1)?.1)?))),
        None => Some(None),
    };
    characters.chunks(2).map(pair).collect()
}

fn thingy(text: &str) -> Option<Vec<Pair>> {
    let characters: Vec<_> = placed(text).filter(|(_, c)| !c.is_whitespace()).collect();
    let mut pairs = Vec::new();
    for command in characters.chunks(3) {
        let &[(place, sign), (_, x), (_, y)] = command else { return None };
        while pairs.len() % 4 != "+-[]".find(sign)? {
            pairs.push(None);
        }
        pairs.push(Some((place, variable(x)?, variable(y)?)));
    }
    Some(pairs)
}

impl Inspect for Machine {
    fn value(&self, name: &Name) -> Option<BigInt> {
        let Name::Register(name) = name else { return None };
        Some(self.values[variable(name.parse().ok()?)?].into())
    }
}

impl Machine {
    fn step(&mut self, program: &Program, world: &mut World) -> Result<(), End> {
        let index = self.next;
        let Some(&pair) = program.pairs.get(index) else {
            if program.show != Show::Steps {
                world.write(self.state_line(program));
            }
            return Err(End::Halted);
        };
        self.next += 1;
        let mut number = index % 4;
        if let Some((place, x, y)) = pair {
            world.observe(Some(place), self);
            let positive = self.values[x] > 0;
            self.values[y] = match number {
                0 => self.values[x] + 1,
                1 => self.values[x] - 1,
                _ => positive.into(),
            };
            if number == OPENER {
                let count = world.count(place);
                count.entries += u64::from(!std::mem::take(&mut self.came_back));
                count.iterations += u64::from(positive);
                if positive {
                    self.depth += 1;
                    if self.depth == 1 && program.show == Show::Loops {
                        world.write(self.state_line(program));
                    }
                } else {
                    (self.next, number) = (program.partners[index] + 1, 3);
                }
            } else if number == CLOSER {
                self.depth -= 1;
                if positive {
                    (self.next, self.came_back, number) = (program.partners[index], true, 1);
                }
            }
        }
        if program.show == Show::Steps {
            world.write(format!("{number}  ->  {:?}\n", self.values));
        }
        Ok(())
    }

    fn state_line(&self, program: &Program) -> String {
        let show =
            |&index: &usize| format!("{}={}", (b'a' + index as u8) as char, self.values[index]);
        program.named.iter().map(show).collect::<Vec<_>>().join(" ") + "\n"
    }
}
