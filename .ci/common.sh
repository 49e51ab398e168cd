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

# Installs whichever of these Debian packages are missing.
need_packages() {
  local package missing=() as_root=()
  for package; do
    [ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  [ "$EUID" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >&2
}
