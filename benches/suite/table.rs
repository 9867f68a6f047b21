//! Figures as Markdown, with the targets that they miss counted.

pub struct Table {
    lines: Vec<String>,
    missed: usize,
}

impl Table {
    pub fn new(title: &str, columns: &[&str]) -> Self {
        let heading = format!(
            "### {title}\n\n| {} |\n|{}",
            columns.join(" | "),
            " --- |".repeat(columns.len())
        );
        Self { lines: vec![heading], missed: 0 }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.lines.push(format!("| {} |", cells.into_iter().collect::<Vec<_>>().join(" | ")));
    }

    pub fn at_most(&mut self, ratio: f64, target: f64) -> String {
        self.judged(ratio, ratio <= target)
    }

    pub fn at_least(&mut self, ratio: f64, target: f64) -> String {
        self.judged(ratio, ratio >= target)
    }

    /// Returns the number of targets missed.
    pub fn print(self) -> usize {
        println!("{}\n", self.lines.join("\n"));
        self.missed
    }

    fn judged(&mut self, ratio: f64, met: bool) -> String {
        self.missed += usize::from(!met);
        let digits = if ratio < 1.0 { 2 } else { 1 };
        format!("{ratio:.digits$}{}", if met { "" } else { " **missed**" })
    }
}

pub fn time(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.1} ms", seconds * 1000.0),
        ..1.0 => format!("{:.0} ms", seconds * 1000.0),
        _ => format!("{seconds:.2} s"),
    }
}

pub fn memory(bytes: f64) -> String {
    format!("{:.0} MiB", bytes / f64::from(1 << 20))
}
