//! Single values and ranges as text, for `print` and `display`.

use std::collections::BTreeMap;

use ebc::debug::{Debugger, Integer, Mistake, Value};
use ebc::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Decimal,
    Characters,
}

/// The line `VALUE = NUMBER`, with every digit.
pub fn print(debugger: &Debugger, text: &str, format: Format) -> Result<String, Mistake> {
    Ok(line(text, &debugger.values(text)?, format, Integer::to_string))
}

fn line(text: &str, numbers: &[Integer], format: Format, digits: fn(&Integer) -> String) -> String {
    let character = |number: &Integer| char::from_u32(number.to_i128()?.try_into().ok()?);
    let shown = match (format, numbers) {
        (Format::Characters, [only]) if !text.contains("..") => match character(only) {
            Some(character) => format!("{only} {character:?}"),
            None => digits(only),
        },
        (Format::Characters, _) => {
            let characters = numbers.iter().map(|it| character(it).unwrap_or('\u{fffd}'));
            format!("{:?}", characters.collect::<String>())
        }
        (Format::Decimal, _) => numbers.iter().map(digits).collect::<Vec<_>>().join(" "),
    };
    printable(&format!("{text} = {shown}")).into()
}

/// The values that are printed at every stop.
#[derive(Default)]
pub struct Displays {
    by_number: BTreeMap<u32, (String, Format)>,
    last_number: u32,
}

impl Displays {
    /// Adds one, and gives its line.
    pub fn add(
        &mut self,
        debugger: &Debugger,
        text: &str,
        format: Format,
    ) -> Result<String, Mistake> {
        check(debugger, text)?;
        self.last_number += 1;
        self.by_number.insert(self.last_number, (text.into(), format));
        Ok(display(debugger, text, format))
    }

    /// Removes one, or all.
    pub fn remove(&mut self, number: Option<u32>) -> Result<(), String> {
        match number {
            None => self.by_number.clear(),
            Some(number) if self.by_number.remove(&number).is_some() => {}
            Some(number) => return Err(format!("there is no display {number}; `info` lists them")),
        }
        Ok(())
    }

    /// Removes those whose values the program does not have.
    pub fn keep_known(&mut self, debugger: &Debugger) {
        self.by_number.retain(|_, (text, _)| check(debugger, text).is_ok());
    }

    /// A line with the present value of each.
    pub fn show(&self, debugger: &Debugger) -> impl Iterator<Item = String> {
        self.by_number.values().map(|(text, format)| display(debugger, text, *format))
    }

    /// A line with the number of each.
    pub fn list(&self) -> impl Iterator<Item = String> {
        self.by_number
            .iter()
            .map(|(number, it)| format!("display {number} of {}", printable(&it.0)))
    }
}

/// Fails unless the program has this value or range, or will once its stack is deep enough.
fn check(debugger: &Debugger, text: &str) -> Result<(), Mistake> {
    let first = text.split_once("..").map_or(text.into(), |(start, _)| format!("{start}]"));
    match debugger.parse_value(&first) {
        Ok(value @ Value::Stack(_)) if debugger.read(&value).is_err() => Ok(()),
        _ => debugger.values(text).map(drop),
    }
}

fn display(debugger: &Debugger, text: &str, format: Format) -> String {
    match debugger.values(text) {
        Ok(numbers) => line(text, &numbers, format, Integer::abridged),
        Err(_) => format!("{} = nothing", printable(text)),
    }
}
