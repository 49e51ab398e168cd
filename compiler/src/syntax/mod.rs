//! From text to a syntax tree. Both layers are nom parsers: one over characters, and one over its tokens.
//!
//! Keywords are ordinary words that a rule looks for, so a word is reserved only where it would be ambiguous. Rules
//! choose by looking ahead and never backtrack far, which keeps parsing linear.

mod block;
mod definition;
mod expression;
mod failure;
mod input;
mod lexer;
mod member;
mod number;
mod recovery;
pub mod tree;

pub use definition::{Import, imports, parse_file};
pub use expression::parse_expression;
pub use lexer::{Token, tokenize};
