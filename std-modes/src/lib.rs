//! The source of hvm's standard library of modes, which the compiler offers as `import std.NAME;`.
#![no_std]

/// Each module's name after `std.`, and its text.
///
/// `internal` holds what the others share. Imports are not passed on, so its names stay out of users' models.
pub const MODULES: &[(&str, &str)] = &[
    ("control", include_str!("../modes/control.cn")),
    ("filters", include_str!("../modes/filters.cn")),
    ("signals", include_str!("../modes/signals.cn")),
    ("logic", include_str!("../modes/logic.cn")),
    ("motion", include_str!("../modes/motion.cn")),
    ("internal", include_str!("../modes/internal.cn")),
];
