//! Formulae in space and time: parsing, derivatives and batch evaluation.
