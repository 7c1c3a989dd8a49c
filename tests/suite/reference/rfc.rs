//! RFC Esolang. A step is an instruction.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::{Case, End, Fault, Inspect, Name, Place, Run, World};

/// The interpreter gives up on a value of more bits than this.
const MOST_BITS: u64 = 2048;
const FLAG: usize = 0;

enum Expression {
    Number(BigInt),
    Register(usize),
    Negate(Box<Expression>),
    Binary(Box<Expression>, &'static str, Place, Box<Expression>),
    Chain(Box<Expression>, Vec<(&'static str, Expression)>),
}

enum Instruction {
    Set(usize, Expression),
    Transmit(usize),
    Should(usize),
    Must(usize),
    Terminate,
}

#[derive(Clone, PartialEq)]
struct Machine {
    next: usize,
    registers: Vec<BigInt>,
    names: Vec<String>,
}

pub(super) fn run(case: &Case, world: World) -> Option<Run> {
    let cell_lines = case.text.lines().filter(|line| line.trim_start().starts_with('|'));
    let cells = cell_lines.flat_map(|line| line.split('|')).map(str::trim);
    let names: Vec<&str> = ["FLAG"].into_iter().chain(cells.filter(|c| !c.is_empty())).collect();
    let program = parse(&case.text, &names)?;
    let registers = vec![BigInt::ZERO; names.len()];
    let machine =
        Machine { next: 0, registers, names: names.into_iter().map(String::from).collect() };
    Some(world.drive(machine, |machine, world| machine.step(&program, world)))
}

impl Inspect for Machine {
    fn value(&self, name: &Name) -> Option<BigInt> {
        let Name::Register(name) = name else { return None };
        Some(self.registers[self.names.iter().position(|known| known == name)?].clone())
    }
}

impl Machine {
    fn step(&mut self, program: &[(Place, Instruction)], world: &mut World) -> Result<(), End> {
        let (place, instruction) = program.get(self.next).ok_or(End::Halted)?;
        world.observe(Some(*place), self);
        world.arrive(*place);
        self.next += 1;
        match *instruction {
            Instruction::Set(register, ref value) => {
                self.registers[register] = self.value(value)?
            }
            Instruction::Transmit(register) => {
                world.write(format!("{}\n", self.registers[register]))
            }
            Instruction::Should(_) if self.registers[FLAG].is_zero() => {}
            Instruction::Should(target) | Instruction::Must(target) => self.next = target,
            Instruction::Terminate => return Err(End::Halted),
        }
        Ok(())
    }

    fn value(&self, expression: &Expression) -> Result<BigInt, End> {
        Ok(match expression {
            Expression::Number(number) => number.clone(),
            Expression::Register(register) => self.registers[*register].clone(),
            Expression::Negate(operand) => -self.value(operand)?,
            Expression::Binary(left, operator, place, right) => {
                let result = apply(self.value(left)?, operator, *place, self.value(right)?)?;
                Some(result).filter(|result| result.bits() <= MOST_BITS).ok_or(End::Unknown)?
            }
            Expression::Chain(first, rest) => {
                let (mut left, mut holds) = (self.value(first)?, true);
                for (relation, right) in rest {
                    let right = self.value(right)?;
                    holds &= match *relation {
                        "<" => left < right,
                        "<=" => left <= right,
                        ">" => left > right,
                        ">=" => left >= right,
                        "!=" => left != right,
                        _ => left == right,
                    };
                    left = right;
                }
                u8::from(holds).into()
            }
        })
    }
}

fn apply(left: BigInt, operator: &str, place: Place, right: BigInt) -> Result<BigInt, End> {
    match operator {
        "+" => Ok(left + right),
        "-" => Ok(left - right),
        "*" => Ok(left * right),
        "/" | "//" | "%" if right.is_zero() => Err(End::Failed(Fault::DivisionByZero, place)),
        "/" | "//" => Ok(left.div_floor(&right)),
        "%" => Ok(left.mod_floor(&right)),
        _ if right.is_negative() => Err(End::Failed(Fault::NegativeExponent, place)),
        _ if right.is_zero() => Ok(1.into()),
        // The powers of -1, 0 and 1 depend only on whether the exponent is even.
        _ if left.bits() <= 1 => Ok(if right.is_even() { left.abs() } else { left }),
        _ if &right * left.bits() > (2 * MOST_BITS).into() => Err(End::Unknown),
        _ => Ok(left.pow(right.try_into().expect("the exponent is small"))),
    }
}

/// Reads numbered lines of one sentence each. A line with no full stop is a heading.
fn parse(text: &str, names: &[&str]) -> Option<Vec<(Place, Instruction)>> {
    let (mut sentences, mut sections) = (Vec::new(), Vec::new());
    for (line, whole) in (1..).zip(text.lines()) {
        let numbered = whole.trim_start();
        let Some((number, rest)) = numbered.split_once(". ") else { continue };
        let (major, minor) = number.split_once('.')?;
        major.parse::<u32>().and(minor.parse::<u32>()).ok()?;
        if sections.iter().any(|&(earlier, _)| earlier == number) {
            return None;
        }
        sections.push((number, sentences.len()));
        if let Some(sentence) = rest.trim_start().strip_suffix('.') {
            sentences.push(((line, whole.len() - numbered.len() + 1), whole.len(), sentence));
        }
    }
    let register = |name| names.iter().position(|&known| known == name);
    let section = |number| sections.iter().find(|(known, _)| *known == number).map(|found| found.1);
    let mut program = Vec::new();
    for (place, full_stop, sentence) in sentences {
        let instruction = if let Some((name, rest)) = sentence.split_once(" MUST be set to ") {
            let mut parser = Parser { rest, end: (place.0, full_stop), names };
            let value = parser.chain().filter(|_| parser.rest.is_empty())?;
            Instruction::Set(register(name)?, value)
        } else if let Some(name) = sentence.strip_suffix(" MUST be transmitted") {
            Instruction::Transmit(register(name)?)
        } else if let Some(number) = sentence.strip_prefix("Program SHOULD proceed to Section ") {
            Instruction::Should(section(number)?)
        } else if let Some(number) = sentence.strip_prefix("Program MUST proceed to Section ") {
            Instruction::Must(section(number)?)
        } else {
            (sentence == "Program MAY terminate").then_some(Instruction::Terminate)?
        };
        program.push((place, instruction));
    }
    Some(program)
}

struct Parser<'a> {
    rest: &'a str,
    /// The place just after `rest`.
    end: Place,
    names: &'a [&'a str],
}

impl Parser<'_> {
    fn take(&mut self, symbols: &[&'static str]) -> Option<(&'static str, Place)> {
        self.rest = self.rest.trim_start();
        let place = (self.end.0, self.end.1 - self.rest.len());
        let symbol = symbols.iter().find(|&symbol| self.rest.starts_with(symbol))?;
        self.rest = &self.rest[symbol.len()..];
        Some((symbol, place))
    }

    fn chain(&mut self) -> Option<Expression> {
        let (first, mut rest) = (self.sum()?, Vec::new());
        while let Some((relation, _)) = self.take(&["<=", ">=", "==", "!=", "<", ">", "="]) {
            rest.push((relation, self.sum()?));
        }
        Some(if rest.is_empty() { first } else { Expression::Chain(first.into(), rest) })
    }

    fn sum(&mut self) -> Option<Expression> {
        self.series(&["+", "-"], |parser| parser.series(&["*", "//", "/", "%"], Self::signed))
    }

    fn series(
        &mut self,
        operators: &[&'static str],
        operand: fn(&mut Self) -> Option<Expression>,
    ) -> Option<Expression> {
        let mut left = operand(self)?;
        while let Some((operator, place)) = self.take(operators) {
            left = Expression::Binary(left.into(), operator, place, operand(self)?.into());
        }
        Some(left)
    }

    fn signed(&mut self) -> Option<Expression> {
        match self.take(&["-", "+"]) {
            Some(("-", _)) => return Some(Expression::Negate(self.signed()?.into())),
            Some(_) => return self.signed(),
            None => {}
        }
        let base = self.atom()?;
        Some(match self.take(&["**", "^"]) {
            Some((power, at)) => Expression::Binary(base.into(), power, at, self.signed()?.into()),
            None => base,
        })
    }

    fn atom(&mut self) -> Option<Expression> {
        if self.take(&["("]).is_some() {
            let inner = self.chain()?;
            return self.take(&[")"]).map(|_| inner);
        }
        let digits = self.rest.bytes().take_while(u8::is_ascii_digit).count();
        if digits > 0 {
            let number;
            (number, self.rest) = self.rest.split_at(digits);
            return number.parse().ok().map(Expression::Number);
        }
        let found = self.names.iter().enumerate().filter(|(_, name)| self.rest.starts_with(*name));
        let (register, name) = found.max_by_key(|(_, name)| name.len())?;
        self.rest = &self.rest[name.len()..];
        Some(Expression::Register(register))
    }
}
