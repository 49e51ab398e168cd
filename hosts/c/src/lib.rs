//! The C interface of hvm. `include/hvm.h` is its manual.
