//! Markdown tables of figures against their targets, printed a row at a time.

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

impl Target {
    /// The figure, in bold if it misses the target.
    pub fn judge(self, figure: f64) -> String {
        let is_met = match self {
            Self::AtLeast(bound) => figure >= bound,
            Self::AtMost(bound) => figure <= bound,
            Self::None => true,
        };
        if is_met { format!("{figure:.2}") } else { format!("**{figure:.2}**") }
    }
}

/// Prints nothing if it gets no row.
pub struct Table {
    title: String,
    /// Until the first row prints them.
    columns: Option<Vec<String>>,
}

impl Table {
    pub fn new(title: &str, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            title: title.to_owned(),
            columns: Some(columns.into_iter().map(Into::into).collect()),
        }
    }

    pub fn row(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        if let Some(columns) = self.columns.take() {
            println!("\n### {}\n", self.title);
            println!("| | {} |", columns.join(" | "));
            println!("|---|{}", "--:|".repeat(columns.len()));
        }
        let cells: Vec<String> = cells.into_iter().collect();
        println!("| {name} | {} |", cells.join(" | "));
    }
}
