# Sourced by the other scripts: makes .venv with the tested versions if need be, and puts it on the PATH.
set -euo pipefail
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
VENV=$ROOT/.venv

# Prints what tells this Python from others, and fails if it is too old or cannot make an environment.
describe_python() {
    "$1" -c 'import ensurepip, sys; assert sys.version_info >= (3, 11); print(sys.base_prefix, sys.version)' 2>/dev/null
}

# Versions that can preprocess raw fMRI come first.
find_python() {
    for candidate in ${PYTHON:+"$PYTHON"} python3.11 python3.12 python3.13 python3 python3.14; do
        if describe_python "$candidate" >/dev/null; then
            echo "$candidate"
            return
        fi
        if [[ -n ${PYTHON:-} ]]; then
            echo "PYTHON names $PYTHON, which is no Python 3.11 or newer with venv. Name another, or unset it." >&2
            return 1
        fi
    done
    echo "ssaflow needs Python 3.11 or newer, with venv (python3-venv on Debian). Install it, or name it in PYTHON." >&2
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

if [[ -n ${PYTHON:-} ]] || ! "$VENV/bin/python" -m pip --version >/dev/null 2>&1; then
    python=$(find_python)
    if [[ $(describe_python "$python") != "$(describe_python "$VENV/bin/python")" || ! -e $VENV/bin/pip ]]; then
        echo "Making $VENV with $python." >&2
        "$python" -m venv --clear "$VENV"
    fi
fi
install_once ssaflow --requirement "$ROOT/requirements.txt" --editable "$ROOT"
export PATH=$VENV/bin:$PATH
