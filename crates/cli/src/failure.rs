//! How the command ends when it cannot do its work: a message and an exit status.

use std::fmt::Display;
use std::io::{self, IsTerminal};

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, MietteDiagnostic};
use pathline_case::Error;

use crate::terminal;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

pub struct Failure {
    pub status: u8,
    diagnostic: Box<dyn Diagnostic>,
}

impl Failure {
    pub fn new(status: u8, diagnostic: impl Diagnostic + 'static) -> Self {
        Self {
            status,
            diagnostic: Box::new(diagnostic),
        }
    }

    pub fn usage(message: String, cure: &str) -> Self {
        Self::new(BAD_INPUT, MietteDiagnostic::new(message).with_help(cure))
    }

    pub fn writing(what: impl Display, cause: &io::Error) -> Self {
        Self::new(
            FAILED,
            MietteDiagnostic::new(format!("cannot write {what}: {cause}")),
        )
    }

    /// Writes the message to standard error. Lines are not wrapped, so that logs can be searched.
    pub fn report(&self) {
        let diagnostic = &*self.diagnostic;
        let has_colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let mut theme = if has_colour {
            GraphicalTheme::unicode()
        } else {
            GraphicalTheme::none()
        };
        theme.characters.error = "error:".to_owned();
        let mut text = String::new();
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        if handler.render_report(&mut text, diagnostic).is_err() {
            text = format!("error: {diagnostic}");
        }
        terminal::say(text.trim());
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = if matches!(error, Error::Input(_)) {
            BAD_INPUT
        } else {
            FAILED
        };
        match error.fault() {
            Some(fault) => Self::new(status, fault.clone()),
            None => Self::new(status, MietteDiagnostic::new(error.to_string())),
        }
    }
}
