//! The sections of MSH 2, where each element carries its own physical tag.

use super::{Reader, group};
use crate::read::Result;

impl Reader<'_> {
    /// A count that is text even in a binary file.
    fn count_line(&mut self, what: &'static str) -> Result<usize> {
        let count = self.scanner.count(what)?;
        self.scanner.end_of_line()?;
        self.scanner.line();
        Ok(count)
    }

    pub(super) fn node_list(&mut self, parametric: bool) -> Result<()> {
        for _ in 0..self.count_line("nodes")? {
            let tag = self.size("a node tag")?;
            let x = self.point()?;
            if parametric {
                let dimension = self.int("a dimension")?;
                self.int("an entity tag")?;
                self.skip_reals(dimension % 3)?;
            }
            self.add_node(tag, x)?;
        }
        Ok(())
    }

    pub(super) fn element_list(&mut self) -> Result<()> {
        let mut left = self.count_line("elements")?;
        while left > 0 {
            left = left.saturating_sub(if self.scanner.binary {
                self.binary_run()?
            } else {
                self.text_element()?
            });
        }
        Ok(())
    }

    /// Reads elements of one type, and returns how many.
    fn binary_run(&mut self) -> Result<usize> {
        let code = self.int("an element type")?;
        let count = self.count("elements")?;
        let tags = self.count("tags")?;
        for _ in 0..count {
            let element = self.size("an element tag")?;
            self.tagged_element(element, code, tags)?;
        }
        Ok(count)
    }

    fn text_element(&mut self) -> Result<usize> {
        let element = self.size("an element tag")?;
        let code = self.int("an element type")?;
        let tags = self.count("tags")?;
        self.tagged_element(element, code, tags).map(|()| 1)
    }

    /// The first tag is the physical group; the entity and the partitions follow.
    fn tagged_element(&mut self, element: u64, code: i64, tags: usize) -> Result<()> {
        let physical = if tags > 0 {
            self.int("a physical tag")?
        } else {
            0
        };
        for _ in 1..tags {
            self.int("a tag")?;
        }
        self.element(element, code, &[group(physical)])
    }
}
