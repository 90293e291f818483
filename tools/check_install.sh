#!/usr/bin/env bash
# Builds the wheel, installs it in a clean environment as the Dockerfile does, and from another
# folder serves the demo market and trades on it. Given a folder, it also unpacks the wheel there.
set -euo pipefail
source=$(cd "$(dirname "$0")/.." && pwd)
unpack_in=${1:+$(realpath "$1")}
scratch=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill "$server"; wait; rm -rf "$scratch"' EXIT
cd "$scratch"

python3 -m venv venv
export PATH=$scratch/venv/bin:$PATH PIP_DISABLE_PIP_VERSION_CHECK=1
GPWSIM_COMPILE=1 pip wheel --quiet --no-deps --wheel-dir wheels "$source"
pip install --quiet wheels/gpwsim-*.whl
gpwsim --version | grep -F '(compiled)'
[ -z "$unpack_in" ] || python -m zipfile --extract wheels/gpwsim-*.whl "$unpack_in"

mkfifo banner
gpwsim serve --data-dir data --speed 0 --no-bots --fix-port 0 --http-port 0 --feed-port 0 >banner &
server=$!
GPWSIM_FIX_PORT=$(sed -n 's/^  FIX .*:\([0-9]*\) .*/\1/p; /^  Data/q' banner)
export GPWSIM_FIX_PORT
gpwsim send sell 100 PKO 60.00
gpwsim send buy 100 PKO 60.00 | grep 'traded .* 100 at 60.00'
echo "The wheel serves the demo market."
