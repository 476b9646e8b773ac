//! Newick as people have it.

use std::collections::HashMap;

use pyspam_runtime::{Error, Result};

use crate::{Node, Tree};

const MAX_NODES: usize = 20_000_000;

/// The first tree of a Newick or NEXUS text. Underscores stay underscores, as they do in sequence names.
pub fn parse_newick(text: &str, file: &str) -> Result<Tree> {
    let mut parser = Parser { text, at: 0, file };
    parser.skip()?;
    let nexus = parser.rest().get(..6).is_some_and(|start| start.eq_ignore_ascii_case("#nexus"));
    let translation = if nexus { parser.nexus_preamble()? } else { HashMap::new() };
    let mut tree = parser.tree()?;
    for (index, node) in tree.nodes.iter_mut().enumerate() {
        if let Some(name) = translation.get(&node.label).filter(|_| node.first == index) {
            (node.label, node.bare) = (name.clone(), false);
        }
    }
    Ok(tree)
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    file: &'a str,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn error(&self, message: &str) -> Error {
        let before = &self.text[..self.at];
        let column = before.rsplit(['\n', '\r']).next().map_or(0, |line| line.chars().count()) + 1;
        let line = before.matches('\n').count().max(before.matches('\r').count()) + 1;
        Error::Input(format!("{}, line {line}, column {column}: {message}", self.file))
    }

    /// Passes white space, comments and jplace edge numbers.
    fn skip(&mut self) -> Result<()> {
        loop {
            self.at = self.text.len() - self.rest().trim_start().len();
            let (open, close) = match self.rest().bytes().next() {
                Some(b'[') => (b'[', b']'),
                Some(b'{') => (b'{', b'}'),
                _ => return Ok(()),
            };
            let mut depth = 0;
            let end = self.rest().bytes().position(|byte| {
                depth += i64::from(byte == open) - i64::from(byte == close);
                depth == 0
            });
            self.at +=
                1 + end.ok_or_else(|| self.error("this bracket is never closed; close it or remove it"))?;
        }
    }

    fn take(&mut self, symbol: char) -> Result<bool> {
        self.skip()?;
        let found = self.rest().starts_with(symbol);
        self.at += usize::from(found);
        Ok(found)
    }

    /// A quoted label, or the text up to any symbol for which `ends` holds.
    fn label(&mut self, ends: impl Fn(char) -> bool) -> Result<String> {
        self.skip()?;
        let Some(quote) = self.rest().chars().next().filter(|symbol| matches!(symbol, '\'' | '"')) else {
            let end = self.rest().find(|symbol| "(),:;[{".contains(symbol) || ends(symbol));
            let word = &self.rest()[..end.unwrap_or(self.rest().len())];
            self.at += word.len();
            return Ok(word.trim_end().replace(['\n', '\r'], ""));
        };
        let mut label = String::new();
        loop {
            let inside = &self.rest()[1..];
            let end = inside.find(quote).ok_or_else(|| self.error("this quote is never closed; close it"))?;
            label.push_str(&inside[..end]);
            self.at += end + 2;
            if !self.rest().starts_with(quote) {
                return Ok(label);
            }
            label.push(quote);
        }
    }

    fn word(&mut self) -> Result<String> {
        self.label(|symbol| symbol.is_whitespace() || symbol == '=')
    }

    /// Reads up to the first tree, and gives the table of names.
    fn nexus_preamble(&mut self) -> Result<HashMap<String, String>> {
        let mut translation = HashMap::new();
        self.word()?;
        loop {
            let command = self.word()?.to_ascii_lowercase();
            let mut words = Vec::new();
            while !self.take(';')? {
                if command.ends_with("tree") && self.take('=')? {
                    return Ok(translation);
                }
                let before = self.at;
                let word = self.word()?;
                if self.at == self.text.len() {
                    return Err(self.error("this NEXUS file has no tree; give one with a TREES block"));
                } else if self.at == before {
                    self.at += 1;
                } else if command == "translate" {
                    words.push(word);
                }
            }
            translation.extend(words.chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone())));
        }
    }

    fn length(&mut self) -> Result<Option<f64>> {
        if !self.take(':')? {
            return Ok(None);
        }
        let word = self.label(|_| false)?;
        match word.parse::<f64>() {
            Ok(length) if length.is_finite() => Ok(Some(length)),
            _ if word.is_empty() => Ok(None),
            _ => {
                let shown: String = word.chars().take(40).collect();
                Err(self.error(&format!(
                    "'{shown}' is no branch length; put a name that holds ':' in single quotes"
                )))
            }
        }
    }

    fn tree(&mut self) -> Result<Tree> {
        self.skip()?;
        if !self.rest().starts_with('(') {
            return Err(self.error("expected '(' here; give a tree in Newick or NEXUS format"));
        }
        let mut nodes: Vec<Node> = Vec::new();
        // For each open bracket, the first node inside it.
        let mut open: Vec<usize> = Vec::new();
        let mut closed = None;
        loop {
            while closed.is_none() && open.len() <= MAX_NODES && self.take('(')? {
                open.push(nodes.len());
            }
            if nodes.len() + open.len() > MAX_NODES {
                return Err(
                    self.error("the tree has over 20,000,000 nodes, which is the limit; give a smaller one")
                );
            }
            let first = closed.take().unwrap_or(nodes.len());
            // Without a semicolon, a second tree or other text may follow the root on a new line.
            self.skip()?;
            let quoted = self.rest().starts_with(['\'', '"']);
            let label = self.label(|symbol| open.is_empty() && matches!(symbol, '\n' | '\r'))?;
            let bare =
                !quoted && !label.contains(|symbol: char| symbol.is_whitespace() || "'\"]}".contains(symbol));
            nodes.push(Node { label, bare, length: self.length()?, parent: None, first });
            if open.is_empty() {
                if self.take(';')? || self.rest().is_empty() {
                    return Ok(Tree::linked(nodes));
                }
                return Err(
                    self.error("expected ';' here, where the tree ends; check that its brackets pair up")
                );
            }
            if self.take(')')? {
                closed = open.pop();
            } else if !self.take(',')? {
                return Err(self.error(match self.rest() {
                    "" | ";" | ";\n" => "the tree ends with a bracket open; it is truncated, so copy it again",
                    _ => "expected ',' or ')' here; put a name that holds brackets or punctuation in single quotes",
                }));
            }
        }
    }
}
