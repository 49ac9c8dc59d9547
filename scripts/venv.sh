# Sourced by the other scripts: makes .venv with the tested versions if need be, and puts it on the PATH.
set -euo pipefail
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
VENV=$ROOT/.venv

find_python() {
    for candidate in ${PYTHON:-} python3.11 python3 python3.12 python3.13; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "ssaflow needs Python 3.11 or newer. Install it, or name it in the variable PYTHON." >&2
    return 1
}

# install_once NAME PIP_ARGUMENTS...: does nothing while the pins and the checkout's place are unchanged.
install_once() {
    local stamp=$VENV/.installed-$1 wanted
    shift
    wanted="$* $(cat "$ROOT"/requirements*.txt "$ROOT/pyproject.toml" | cksum)"
    if [[ $(cat "$stamp" 2>/dev/null) != "$wanted" ]]; then
        echo "Installing into $VENV; the first time takes a few minutes." >&2
        "$VENV/bin/python" -m pip install --quiet "$@"
        echo "$wanted" >"$stamp"
    fi
}

if ! "$VENV/bin/python" -m pip --version >/dev/null 2>&1; then
    python=$(find_python)
    "$python" -m venv "$VENV" || {
        echo "Cannot make $VENV. On Debian and Ubuntu, install python3-venv first." >&2
        exit 1
    }
fi
install_once ssaflow --requirement "$ROOT/requirements.txt" --editable "$ROOT"
export PATH=$VENV/bin:$PATH
