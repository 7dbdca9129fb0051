#!/usr/bin/env bash
# Installs the last commit as a stranger would, and runs the demo: the cases that are named, or else both.
# `make check-install` runs it. It needs Linux, iproute2, and root or unprivileged user namespaces.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
commit=$(git -C "$checkout" rev-parse HEAD)
python=${PYTHON:-python3}
scratch=$(mktemp -d) && trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH
cd "$scratch"

fail() { echo "check_install: $*" >&2 && exit 1; }

# Everything that is committed in a package must be installed, and the credits with it.
check_files() {
  local site=("$1"/lib/python*/site-packages) file
  git -C "$checkout" ls-tree -r --name-only "$commit" proto algorithms workers server clients/{python,cli} |
    grep -oP '(?<=/)secondpass(_\w+)?/.*' >expected
  for file in '\.proto' 'py\.typed' 'generic/profile\.json' 'pocketsphinx/profile\.json'; do
    grep -q "$file\$" expected || fail "no package holds $file"
  done
  while read -r file; do
    [[ -f ${site[0]}/$file ]] || fail "$file was not installed"
  done <expected
  grep -qs . "${site[0]}"/secondpass-*.dist-info/licenses/NOTICE || fail "NOTICE was not installed"
}

# Runs the demo with an empty home and only loopback. A read-only mount binds root too, as chmod does not.
run_demo() {
  local venv=$1 access=$2
  mkdir "$venv-home"
  # shellcheck disable=SC2016
  env -i PATH="$PATH:/usr/sbin" HOME="$venv-home" OPENBLAS_NUM_THREADS=1 \
    timeout 900 unshare --map-root-user --mount --net \
    sh -ec 'ip link set lo up; mount --bind -o "$2" "$1" "$1"; exec "$1/bin/secondpass" demo' _ "$venv" "$access" \
    >demo.txt || { cat demo.txt && fail "the demo failed"; }
  grep -q 'median round trip' demo.txt || fail "the demo did not reach its end"
}

has_kernels() { [[ -n $(find "$1" -name '*.nbc' -print -quit) ]]; }

from_wheel() {
  echo "A wheel, with the lowest versions allowed, read-only"
  local venv=$scratch/wheel uv=$scratch/tools/bin/uv
  git clone --quiet --no-checkout "$checkout" source && git -C source switch --quiet --detach "$commit"
  "$python" -m venv tools && tools/bin/pip install --quiet uv
  tools/bin/pip wheel --quiet --no-deps --wheel-dir dist ./source
  "$python" -m venv --without-pip "$venv"
  "$uv" pip install --quiet --python "$venv" --resolution lowest-direct --only-binary :all: \
    --requirements source/pyproject.toml --extra pocketsphinx
  "$uv" pip install --quiet --python "$venv" dist/*.whl
  rm -rf source
  "$uv" pip freeze --quiet --python "$venv" | grep == | xargs
  check_files "$venv"
  run_demo "$venv" ro
  if has_kernels "$venv"; then fail "the environment was not read-only"; fi
  has_kernels "$venv-home/.cache/numba" || fail "no kernel was cached in ~/.cache/numba"
}

from_git() {
  echo "From git, with the newest versions"
  local venv=$scratch/git
  "$python" -m venv "$venv"
  "$venv/bin/pip" install --quiet "git+file://$checkout@$commit"
  check_files "$venv"
  run_demo "$venv" rw
  has_kernels "$venv" || fail "no kernel was cached beside the package"
}

(($#)) || set -- wheel git
for case in "$@"; do
  [[ $case == wheel || $case == git ]] || fail "no case named $case: there are wheel and git"
  "from_$case"
  echo "$case: passed at ${commit:0:7}, after $SECONDS s"
done
