# Shared by the scripts that build the fuzz targets, which run from the top of the checkout.
TARGETS=$(sed -n '/^\[\[bin]]/{n;s/name = "\(.*\)"/\1/p}' fuzz/Cargo.toml)
# Apart from other builds, since an instrumented libhvm.a would replace the plain one.
BUILD=$(realpath -m "${CARGO_TARGET_DIR:-target}/fuzz")
# The corpora as they grow, and the inputs that fail.
WORK=${HVM_FUZZ_WORK:-$BUILD/work}

fuzz_cargo() { cargo "$1" --manifest-path fuzz/Cargo.toml --target-dir "$BUILD" --release "${@:2}"; }

instrumented() { RUSTC_WRAPPER=$PWD/fuzz/instrument fuzz_cargo "$@"; }
