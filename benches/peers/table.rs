//! Markdown tables of figures. A figure that is NaN was not measured.

use std::fmt;

/// How a column's figures are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Time,
    Bytes,
    Ratio,
}

pub struct Table {
    title: String,
    columns: Vec<(String, Unit)>,
    rows: Vec<(String, Vec<f64>)>,
}

impl Table {
    pub fn new(title: &str, columns: &[(&str, Unit)]) -> Self {
        let columns = columns.iter().map(|&(heading, unit)| (heading.into(), unit)).collect();
        Self { title: title.into(), columns, rows: Vec::new() }
    }

    pub fn row(&mut self, name: &str, figures: &[f64]) {
        assert_eq!(figures.len(), self.columns.len());
        self.rows.push((name.into(), figures.into()));
    }

    /// Adds the geometric mean of each column of ratios.
    pub fn with_means(mut self) -> Self {
        let mean = |(column, &(_, unit)): (usize, &(String, Unit))| {
            let logarithms: f64 = self.rows.iter().map(|(_, row)| row[column].ln()).sum();
            if unit == Unit::Ratio { (logarithms / self.rows.len() as f64).exp() } else { f64::NAN }
        };
        let means: Vec<_> = self.columns.iter().enumerate().map(mean).collect();
        self.row("Geometric mean", &means);
        self
    }
}

impl Unit {
    fn show(self, figure: f64) -> String {
        match self {
            _ if figure.is_nan() => String::new(),
            Self::Time if figure.is_infinite() => "timed out".into(),
            Self::Time if figure.abs() < 0.1 => format!("{:.1} ms", figure * 1e3),
            Self::Time if figure.abs() < 1.0 => format!("{:.0} ms", figure * 1e3),
            Self::Time => format!("{figure:.2} s"),
            Self::Bytes if figure < 1e6 => format!("{figure} B"),
            Self::Bytes => format!("{:.1} MB", figure / 1e6),
            Self::Ratio if figure < 20.0 => format!("{figure:.2}"),
            Self::Ratio => format!("{figure:.0}"),
        }
    }
}

/// Leaves out the columns that are empty, and the whole table if all are.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_filled = |&column: &usize| self.rows.iter().any(|(_, row)| !row[column].is_nan());
        let shown: Vec<usize> = (0..self.columns.len()).filter(is_filled).collect();
        if shown.is_empty() {
            return Ok(());
        }
        let line = |cell: &dyn Fn(usize) -> String| -> String {
            shown.iter().map(|&column| format!(" {} |", cell(column))).collect()
        };
        writeln!(f, "### {}\n", self.title)?;
        writeln!(f, "| Program |{}", line(&|column| self.columns[column].0.clone()))?;
        writeln!(f, "|---|{}", "--:|".repeat(shown.len()))?;
        for (name, row) in &self.rows {
            writeln!(f, "| {name} |{}", line(&|column| self.columns[column].1.show(row[column])))?;
        }
        writeln!(f)
    }
}
