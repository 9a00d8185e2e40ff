//! Typed values from the nodes of a document.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::document::{Node, Value};
use super::{Choice, Formula, Formulae, Place, Placed, Point, Vector, schema};
use crate::Fault;
use crate::error::{Listed, nearest, shortened};

/// A value with its dotted key.
#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub key: String,
    pub node: &'a Node,
    formulae: &'a Formulae,
}

/// A table, which is empty if the file lacks it.
pub(super) struct Section<'a> {
    key: String,
    /// Where the table is, unless the file lacks it.
    place: Option<&'a Place>,
    entries: &'a [(Placed<String>, Node)],
    formulae: &'a Formulae,
}

impl<'a> Section<'a> {
    pub fn root(root: &'a Node, formulae: &'a Formulae) -> Result<Self, Fault> {
        let section = Entry {
            key: String::new(),
            node: root,
            formulae,
        }
        .table(schema::TABLES)?;
        Ok(Self {
            place: None,
            ..section
        })
    }

    fn key_of(&self, name: &str) -> String {
        let name = shortened(name, 60);
        if self.key.is_empty() {
            name
        } else {
            format!("{}.{name}", self.key)
        }
    }

    /// The entries in the order of the file.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (&'a Placed<String>, Entry<'a>)> {
        self.entries
            .iter()
            .map(|(name, node)| (name, self.entry(name, node)))
    }

    fn entry(&self, name: &str, node: &'a Node) -> Entry<'a> {
        Entry {
            key: self.key_of(name),
            node,
            formulae: self.formulae,
        }
    }

    pub fn get(&self, name: &str) -> Option<Entry<'a>> {
        let (_, node) = self.entries.iter().find(|(key, _)| key.value == name)?;
        Some(self.entry(name, node))
    }

    /// The value of `name`, if it is given.
    pub fn read<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Entry<'a>) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        self.get(name).as_ref().map(read).transpose()
    }

    /// The entry `name`. The cure for its absence shows the value `example`.
    pub fn require(&self, name: &str, example: &str) -> Result<Entry<'a>, Fault> {
        self.get(name).ok_or_else(|| {
            self.fault(format!("`{}` is missing", self.key_of(name)))
                .cure(format!(
                    "add a line like `{name} = {example}` under [{}]",
                    self.key
                ))
        })
    }

    /// The table `name`, which may have the `known` keys; any keys if there are none.
    pub fn section(&self, name: &str, known: &[&str]) -> Result<Self, Fault> {
        let absent = || Self {
            key: self.key_of(name),
            place: None,
            entries: &[],
            ..*self
        };
        self.get(name)
            .map_or_else(|| Ok(absent()), |entry| entry.table(known))
    }

    /// The one of `names` that is given, if any is.
    pub fn one_of(
        &self,
        names: &[&'static str],
    ) -> Result<Option<(&'static str, Entry<'a>)>, Fault> {
        let mut given = names
            .iter()
            .filter_map(|&name| Some((name, self.get(name)?)));
        match (given.next(), given.next()) {
            (Some((first, _)), Some((second, entry))) => {
                let message = format!("[{}] has both `{first}` and `{second}`", self.key);
                Err(entry.node.place.fault(message).cure("keep one of them"))
            }
            (only, _) => Ok(only),
        }
    }

    pub fn is_given(&self) -> bool {
        self.place.is_some()
    }

    pub fn fault(&self, message: impl Display) -> Fault {
        self.place
            .map_or_else(|| Fault::new(&message), |place| place.fault(&message))
    }
}

impl<'a> Entry<'a> {
    /// "`key` `complaint`", pointing at the value.
    pub fn fault(&self, complaint: impl Display) -> Fault {
        self.node.place.fault(format!("`{}` {complaint}", self.key))
    }

    fn must_be(&self, expected: &str) -> Fault {
        let found = match &self.node.value {
            Value::Text(_) => "text",
            Value::Number(_) => "a number",
            Value::Flag(_) => "true or false",
            Value::List(_) => "a list",
            Value::Table(_) => "a table",
        };
        self.fault(format!("must be {expected}, not {found}"))
    }

    pub fn placed<T>(&self, value: T) -> Placed<T> {
        self.node.place.holding(value)
    }

    /// A table that may have the `known` keys; any keys if there are none.
    pub fn table(&self, known: &[&str]) -> Result<Section<'a>, Fault> {
        let Value::Table(entries) = &self.node.value else {
            let cure = format!(
                "put its keys under the heading [{}], in single brackets",
                self.key
            );
            return Err(self.must_be("a table").cure(cure));
        };
        let place = Some(&self.node.place);
        let section = Section {
            key: self.key.clone(),
            place,
            entries,
            formulae: self.formulae,
        };
        match entries
            .iter()
            .find(|(key, _)| !known.is_empty() && !known.contains(&key.as_str()))
        {
            Some((key, _)) => {
                let message = format!("unknown key `{}`", section.key_of(key));
                Err(key.place.fault(message).cure(schema::advice(key, known)))
            }
            None => Ok(section),
        }
    }

    pub fn list<T>(&self, read: impl Fn(&Self) -> Result<T, Fault>) -> Result<Vec<T>, Fault> {
        let Value::List(items) = &self.node.value else {
            return Err(self
                .must_be("a list")
                .cure("put its items in brackets: [a, b]"));
        };
        items
            .iter()
            .map(|node| {
                read(&Self {
                    node,
                    ..self.clone()
                })
            })
            .collect()
    }

    /// Text, or a number as it is written: `3` names a boundary as `"3"` does.
    pub fn text(&self) -> Result<Placed<String>, Fault> {
        match &self.node.value {
            Value::Text(text) => Ok(self.placed(text.clone())),
            Value::Number(_) => Ok(self.placed(self.node.place.text().to_owned())),
            _ => Err(self.must_be("text")),
        }
    }

    /// A path with either kind of slash, relative to where it is written.
    pub fn path(&self) -> Result<PathBuf, Fault> {
        let text = self.text()?;
        if text.trim().is_empty() || text.contains('\0') {
            return Err(self.fault("must be a path"));
        }
        Ok(text.place.resolve(&text.trim().replace('\\', "/")))
    }

    pub fn flag(&self) -> Result<bool, Fault> {
        match &self.node.value {
            Value::Flag(flag) => Ok(*flag),
            Value::Text(text) if text.trim().eq_ignore_ascii_case("true") => Ok(true),
            Value::Text(text) if text.trim().eq_ignore_ascii_case("false") => Ok(false),
            _ => Err(self.must_be("true or false")),
        }
    }

    /// A choice, in any letter case and with any or no mark between its words.
    pub fn choice<T: Choice>(&self) -> Result<T, Fault> {
        let letters = |text: &str| {
            text.to_lowercase()
                .replace('ä', "a")
                .replace(|c: char| !c.is_alphanumeric(), "")
        };
        let text = self.text()?;
        let chosen = T::ALL
            .iter()
            .find(|choice| letters(choice.name()) == letters(&text));
        chosen.copied().ok_or_else(|| {
            let names: Vec<_> = T::ALL.iter().map(|choice| choice.name()).collect();
            let guess = nearest(&text, &names).map(|name| format!("did you mean `{name}`? "));
            self.fault(format!("cannot be `{}`", shortened(&text, 60)))
                .cure(format!(
                    "{}The choices are {}",
                    guess.unwrap_or_default(),
                    Listed(&names)
                ))
        })
    }

    pub fn formula(&self) -> Result<Formula, Fault> {
        self.formulae.parse(&self.formula_text()?)
    }

    pub fn formula_text(&self) -> Result<Placed<String>, Fault> {
        match &self.node.value {
            Value::Text(text) => Ok(self.placed(text.clone())),
            Value::Number(_) => Ok(self.placed(format!("{:?}", self.real()?))),
            _ => Err(self.must_be("a number or a formula in quotes")),
        }
    }

    pub fn vector(&self) -> Result<Vector, Fault> {
        Ok(self.placed(self.list(Self::formula)?))
    }

    pub fn point(&self) -> Result<Point, Fault> {
        Ok(self.placed(self.list(Self::real)?))
    }

    /// A finite number, or a constant formula.
    pub fn real(&self) -> Result<f64, Fault> {
        let value = match &self.node.value {
            Value::Number(value) => *value,
            _ => self.formula()?.constant().ok_or_else(|| {
                self.fault("must be constant")
                    .cure("leave x, y, z and t out of its formula")
            })?,
        };
        if value.is_finite() {
            Ok(value)
        } else {
            Err(self.fault(format!("must be finite, not {value}")))
        }
    }

    pub fn positive(&self) -> Result<f64, Fault> {
        match self.real()? {
            value if value >= f64::MIN_POSITIVE => Ok(value),
            value => Err(self.fault(format!("must be positive, not {value:?}"))),
        }
    }

    /// A whole number in `range`; `2.0` and `"2"` are 2.
    pub fn count(&self, range: RangeInclusive<usize>) -> Result<usize, Fault> {
        let value = self.real()?;
        let whole = value.round();
        if (value - whole).abs() > 1e-12 * whole.abs() {
            return Err(self.fault(format!("must be a whole number, not {value}")));
        }
        if whole < 0.0 || !range.contains(&(whole as usize)) {
            let (least, most) = range.into_inner();
            return Err(self.fault(format!("must be from {least} to {most}")));
        }
        Ok(whole as usize)
    }
}
