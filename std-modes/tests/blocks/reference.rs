//! Makes `docs/std-modes.md` from the doc comments, and checks that they and the agents keep up with the modes.

use std::{env, fs};

use hybridvm_std_modes::MODULES;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/std-modes.md");
const INTRODUCTION: &str = include_str!("../../introduction.md");
const REGENERATE: &str = "UPDATE_DOCS=1 cargo test -p hybridvm-std-modes reference";

/// A mode or an agent. In a public module each is one paragraph, with its doc comment.
struct Definition {
    name: &'static str,
    comment: String,
    /// From the name to the end of the parameters.
    signature: &'static str,
    ports: Vec<&'static str>,
    body: &'static str,
}

impl Definition {
    fn all(text: &'static str, keyword: &str) -> Vec<Definition> {
        let parse = |paragraph: &'static str| {
            let (_, definition) = paragraph.split_once(&format!("\n{keyword} "))?;
            let (signature, body) = definition.split_once(" {\n")?;
            let ports = body.lines().filter(|line| line.starts_with("  read ") || line.starts_with("  write "));
            let (name, comment) = (signature.split_once('(')?.0, comment(paragraph, "///"));
            Some(Definition { name, comment, signature, ports: ports.collect(), body })
        };
        text.split("\n\n").filter_map(parse).collect()
    }

    fn parameters(&self) -> Vec<&'static str> {
        let words: Vec<&str> = words(self.signature).collect();
        words.windows(2).filter(|pair| ["real", "int", "bool"].contains(&pair[0])).map(|pair| pair[1]).collect()
    }

    fn port_names(&self) -> impl Iterator<Item = &'static str> {
        const KEYWORDS: [&str; 5] = ["read", "write", "analog", "real", "bool"];
        self.ports.iter().flat_map(|line| words(line)).filter(|word| !KEYWORDS.contains(word))
    }

    fn section(&self) -> String {
        let Definition { name, comment, signature, ports, .. } = self;
        format!("\n### {name}\n\n```\nmode {signature}\n{}\n```\n\n{comment}", ports.join("\n"))
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

fn comment(text: &str, marker: &str) -> String {
    let lines = text.lines().filter_map(|line| line.strip_prefix(marker));
    lines.flat_map(|line| [line.strip_prefix(' ').unwrap_or(line), "\n"]).collect()
}

fn public_modules() -> impl Iterator<Item = (&'static str, &'static str)> {
    MODULES.iter().copied().filter(|&(name, _)| name != "internal")
}

fn page() -> String {
    let (mut index, mut sections) = (String::from("| Module | Blocks |\n|---|---|\n"), String::new());
    for (module, text) in public_modules() {
        let modes = Definition::all(text, "mode");
        let links: Vec<_> =
            modes.iter().map(|mode| format!("[{}](#{})", mode.name, mode.name.to_lowercase())).collect();
        index += &format!("| `std.{module}` | {} |\n", links.join(", "));
        sections += &format!("\n## std.{module}\n\n{}", comment(text, "//!"));
        sections.extend(modes.iter().map(Definition::section));
    }
    let introduction = INTRODUCTION.replace("<!-- index -->\n", &index);
    format!("<!-- Made from the files in std-modes by `{REGENERATE}`. -->\n\n{introduction}{sections}")
}

#[test]
fn the_page_is_up_to_date() {
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(PAGE, page()).unwrap();
    }
    assert!(fs::read_to_string(PAGE).unwrap() == page(), "docs/std-modes.md is stale. Run `{REGENERATE}`.");
}

#[test]
fn the_introductions_models_compile() {
    let models: Vec<&str> = INTRODUCTION.split("```").skip(1).step_by(2).collect();
    assert!(!models.is_empty());
    for model in models {
        crate::bench::Bench::new(model, "Main", &[]);
    }
}

#[test]
fn each_mode_describes_every_port_and_parameter() {
    for (_, text) in public_modules() {
        let modes = Definition::all(text, "mode");
        assert_eq!(modes.len(), text.matches("\nmode ").count());
        for mode in modes {
            let items = mode.comment.lines().filter_map(|line| line.strip_prefix("- ")?.split_once(':'));
            let described: Vec<&str> = items.flat_map(|(names, _)| words(names)).collect();
            for name in mode.port_names().chain(mode.parameters()) {
                assert!(described.contains(&name), "{} does not describe `{name}`", mode.name);
            }
        }
    }
}

#[test]
fn each_mode_has_an_agent_with_the_same_interface() {
    for (_, text) in public_modules() {
        let (modes, agents) = (Definition::all(text, "mode"), Definition::all(text, "agent"));
        assert_eq!(modes.len(), agents.len());
        for (mode, agent) in modes.iter().zip(&agents) {
            assert!(mode.signature.split_whitespace().eq(agent.signature.split_whitespace()), "{}", mode.name);
            assert_eq!(mode.ports, agent.ports);
            assert!(agent.body.contains(&format!("mode top = {}({});", mode.name, mode.parameters().join(", "))));
        }
    }
}
