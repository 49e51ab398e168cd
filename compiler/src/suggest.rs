//! Finds the name that was probably meant, and words lists of names.

/// Bounds on the search, whose cost is the product of the two lengths for each candidate.
const LONGEST_NAME: usize = 64;
const MOST_CANDIDATES: usize = 5000;
/// How many names a message lists.
const MOST_LISTED: usize = 8;

/// The first of the nearest candidates, if it is near enough to be a slip. Letter case does not count.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let (lower_case, length) = (name.to_lowercase(), name.chars().count());
    // A third of the letters may be wrong, but never all of them.
    let tolerance = length.div_ceil(3).min(length.saturating_sub(1));
    let candidates = candidates.into_iter().take(MOST_CANDIDATES);
    candidates
        .filter(|&candidate| candidate != name && candidate.chars().count().abs_diff(length) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&lower_case, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// "`a`, `b` and `c`", with `conjunction` before the last. A long list is cut short.
pub fn list<'a>(names: impl IntoIterator<Item = &'a str>, conjunction: &str) -> String {
    let mut names = names.into_iter();
    let mut words: Vec<_> = names.by_ref().take(MOST_LISTED).map(|name| format!("`{name}`")).collect();
    let last = if names.next().is_some() { "others".to_owned() } else { words.pop().unwrap_or_default() };
    if words.is_empty() { last } else { format!("{} {conjunction} {last}", words.join(", ")) }
}

/// "1 argument", "2 arguments".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
