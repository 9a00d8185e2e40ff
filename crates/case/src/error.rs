//! What goes wrong, where, and what to do about it.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use miette::{
    Diagnostic, LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents,
};
use serde::{Deserialize, Serialize};

/// Why a case did not run to its end. Its `Display` is one line with the place and the cure.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// The case, a formula, the mesh or the checkpoint is at fault. No output has been touched.
    #[error("{}", .0.in_one_line())]
    Input(Fault),
    /// The run failed: it blew up, a solve did not converge, or a file could not be written.
    #[error("{}", .0.in_one_line())]
    Failed(Fault),
    /// The observer asked to stop. A run that writes files has written a checkpoint.
    #[error("interrupted after step {step} (t = {time})")]
    Interrupted {
        /// The steps done.
        step: usize,
        /// The simulated time.
        time: f64,
    },
}

impl Error {
    /// The message, place and cure, for rendering with `miette`.
    pub fn fault(&self) -> Option<&Fault> {
        match self {
            Self::Input(fault) | Self::Failed(fault) => Some(fault),
            Self::Interrupted { .. } => None,
        }
    }

    /// The failure to write `path`.
    pub(crate) fn writing(path: &Path, cause: &io::Error) -> Self {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        let cure = match cause.kind() {
            StorageFull | QuotaExceeded | FileTooLarge => {
                "make room, then continue from the last checkpoint with --resume"
            }
            _ => "mend this and continue with --resume, or choose another directory with --output",
        };
        Self::Failed(Fault::new(format!("cannot write {}: {cause}", path.display())).cure(cure))
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Input(fault)
    }
}

/// A message with its cure and its place in the input, as a `miette` diagnostic.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
#[error("{message}")]
pub struct Fault {
    message: String,
    cure: Option<String>,
    excerpt: Option<Box<Excerpt>>,
}

impl Fault {
    pub(crate) fn new(message: impl Display) -> Self {
        Self {
            message: printable(&message.to_string()),
            cure: None,
            excerpt: None,
        }
    }

    pub(crate) fn cure(self, cure: impl Display) -> Self {
        Self {
            cure: Some(printable(&cure.to_string())),
            ..self
        }
    }

    pub(crate) fn showing(self, excerpt: Excerpt) -> Self {
        Self {
            excerpt: Some(Box::new(excerpt)),
            ..self
        }
    }

    fn in_one_line(&self) -> String {
        let place = self.excerpt.as_ref().map_or(String::new(), |excerpt| {
            format!(
                "{}:{}:{}: ",
                excerpt.name,
                excerpt.line + 1,
                excerpt.column + 1
            )
        });
        let cure = self
            .cure
            .as_ref()
            .map_or(String::new(), |cure| format!("; {cure}"));
        format!("{place}{}{cure}", self.message)
    }
}

impl Diagnostic for Fault {
    fn help<'a>(&'a self) -> Option<Box<dyn Display + 'a>> {
        Some(Box::new(self.cure.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.excerpt.as_deref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let (start, length) = self.excerpt.as_ref()?.mark;
        Some(Box::new(std::iter::once(LabeledSpan::new(
            None, start, length,
        ))))
    }
}

/// The part of one line of input round a fault. It is short however long the line is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Excerpt {
    name: String,
    /// From 0.
    line: usize,
    /// From 0, in characters.
    column: usize,
    text: String,
    /// Start and length in `text`, in bytes.
    mark: (usize, usize),
}

impl Excerpt {
    /// The characters kept before, in and after the marked part.
    const REACH: usize = 70;

    pub(crate) fn new(name: &str, text: &str, span: std::ops::Range<usize>) -> Self {
        let boundary = |at: usize| (0..=at.min(text.len())).rfind(|&i| text.is_char_boundary(i));
        let start = boundary(span.start).unwrap_or(0);
        let line_start = text[..start].rfind('\n').map_or(0, |i| i + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |i| start + i);
        let end = boundary(span.end).unwrap_or(0).clamp(start, line_end);

        let before = &text[line_start..start];
        let column = before.chars().count();
        let skipped = column.saturating_sub(Self::REACH);
        let kept: String = before.chars().skip(skipped).collect();
        let before = printable(&if skipped > 0 {
            format!("…{kept}")
        } else {
            kept
        });
        let marked = printable(&shortened(&text[start..end], Self::REACH));
        let after = printable(&shortened(&text[end..line_end], Self::REACH));
        Self {
            name: printable(name),
            line: text[..start].matches('\n').count(),
            column,
            mark: (before.len(), marked.len()),
            text: format!("{before}{marked}{after}\n"),
        }
    }
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _span: &SourceSpan,
        _lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (name, all) = (self.name.clone(), (0, self.text.len()).into());
        let text = self.text.as_bytes();
        Ok(Box::new(MietteSpanContents::new_named(
            name,
            text,
            all,
            self.line,
            self.column,
            1,
        )))
    }
}

/// `text` without the control characters that would act on a terminal, and of bounded length.
pub(crate) fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\t' | '\n' => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    shortened(text, 2000).chars().map(shown).collect()
}

/// At most `most` characters of `text`, and an ellipsis if there are more.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Names in backquotes, separated by commas; a long list is cut short.
pub(crate) struct Listed<'a, T>(pub &'a [T]);

impl<T: AsRef<str>> Display for Listed<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST: usize = 30;
        for (i, name) in self.0.iter().take(MOST).enumerate() {
            write!(f, "{}`{}`", if i > 0 { ", " } else { "" }, name.as_ref())?;
        }
        match self.0.len().saturating_sub(MOST) {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}

/// The known name that `given` is most likely a slip for.
pub(crate) fn nearest<'a, T: AsRef<str>>(given: &str, known: &'a [T]) -> Option<&'a str> {
    let given = shortened(given, 100).to_lowercase();
    let likeness = |name: &str| {
        let name = shortened(name, 100).to_lowercase();
        let is_part = given.len() >= 3 && (name.contains(&given) || given.starts_with(&name));
        let likeness = strsim::normalized_damerau_levenshtein(&given, &name);
        if is_part { likeness.max(0.6) } else { likeness }
    };
    let scored = known
        .iter()
        .rev()
        .map(|name| (likeness(name.as_ref()), name.as_ref()));
    scored
        .filter(|(score, _)| *score >= 0.5)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|best| best.1)
}
