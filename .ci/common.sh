# Shared by the scripts in this folder, which run from the top of the checkout.
TARGET=$(realpath -m "${CARGO_TARGET_DIR:-target}")
INSTALLED=$TARGET/installed
SHARED=../shared

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

need_python_tools() {
  local tools=$TARGET/python-tools
  [ -x "$tools/bin/pip" ] || python3 -m venv "$tools"
  "$tools/bin/pip" install --quiet --disable-pip-version-check -r .ci/requirements.txt
  PATH=$tools/bin:$PATH
}
