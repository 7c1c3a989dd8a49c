//! The conditions of breakpoints.

use std::fmt;

use super::outline::Outline;
use super::timeline::Execution;
use super::value::Location;
use super::{Integer, Mistake, Value};

/// A test of a program's state. It displays as a user would type it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// It does not hold if a value is missing, as `top` is from an empty stack.
    Compare(Operand, Comparison, Operand),
    /// It holds if each of these does.
    All(Vec<Condition>),
    /// It holds if one of these does.
    Any(Vec<Condition>),
}

/// One side of a comparison.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operand {
    /// A register is that of the process that has come to the breakpoint.
    Value(Value),
    /// A constant.
    Number(Integer),
}

/// How two numbers are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `==`
    Equal,
    /// `!=`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
}

impl Comparison {
    pub(super) fn sign(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }

    fn holds(self, left: &Integer, right: &Integer) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
        }
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value(value) => value.fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (parts, joint) = match self {
            Self::Compare(left, comparison, right) => {
                return write!(f, "{left} {} {right}", comparison.sign());
            }
            Self::All(parts) => (parts, " && "),
            Self::Any(parts) => (parts, " || "),
        };
        let show = |part: &Self| match (self, part) {
            (Self::All(_), Self::Any(_)) => format!("({part})"),
            _ => part.to_string(),
        };
        f.write_str(&parts.iter().map(show).collect::<Vec<_>>().join(joint))
    }
}

/// A [`Condition`] whose values have been found in the program.
pub(super) enum Predicate {
    Compare(Term, Comparison, Term),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
}

pub(super) enum Term {
    Location(Location),
    Number(Integer),
}

impl Condition {
    pub(super) fn resolve(&self, outline: &Outline) -> Result<Predicate, Mistake> {
        let term = |operand: &Operand| match operand {
            Operand::Value(value) => value.locate(outline).map(Term::Location),
            Operand::Number(number) => Ok(Term::Number(number.clone())),
        };
        let each = |parts: &[Self]| -> Result<_, _> {
            parts.iter().map(|part| part.resolve(outline)).collect()
        };
        Ok(match self {
            Self::Compare(left, how, right) => Predicate::Compare(term(left)?, *how, term(right)?),
            Self::All(parts) => Predicate::All(each(parts)?),
            Self::Any(parts) => Predicate::Any(each(parts)?),
        })
    }
}

impl Predicate {
    pub fn holds(&self, execution: &Execution, process: usize) -> bool {
        let read = |term: &Term| match term {
            Term::Location(location) => location.read(execution, process),
            Term::Number(number) => Some(number.clone()),
        };
        match self {
            Self::Compare(left, comparison, right) => {
                read(left).zip(read(right)).is_some_and(|(a, b)| comparison.holds(&a, &b))
            }
            Self::All(parts) => parts.iter().all(|part| part.holds(execution, process)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(execution, process)),
        }
    }
}
