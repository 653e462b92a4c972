//! Questions for the person at the terminal.

use std::io::{self, IsTerminal};

use super::{Failure, output};
use crate::text::visible;

/// Whether someone can both see a question and answer it.
pub fn can_ask() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Asks before the first write. Any answer but yes cancels the command.
pub fn confirm(question: &str) -> Result<(), Failure> {
    output::eprint(&format!("\n{} [y/N] ", visible(question)));
    let mut answer = String::new();
    match io::stdin().read_line(&mut answer) {
        Ok(_) if matches!(answer.trim().to_lowercase().as_str(), "y" | "yes") => Ok(()),
        _ => Err(Failure::new("cancelled; nothing was written")),
    }
}
