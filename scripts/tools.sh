# shellcheck shell=bash
# Sourced by the test scripts. Keeps tools that are not installed system-wide in
# the user's cache folder, and puts that on PATH.

tools=${XDG_CACHE_HOME:-$HOME/.cache}/takt/tools
PATH=$tools/bin:$tools/usr/bin:$PATH

# Most of the time goes into compiling the same code under other settings, so all steps share as
# many as they can: scripts/release builds with -trimpath, and there is one kind of race build.
# The tools collect less garbage, and write no debugging information.
export GOFLAGS="${GOFLAGS:-} -trimpath -gcflags=all=-dwarf=false '-toolexec=env GOGC=400'"

need_golangci_lint() {
  local version=2.15.0
  if [[ $(golangci-lint version --short 2>/dev/null) != "$version" ]]; then
    echo "Building golangci-lint $version" >&2
    GOWORK=off GOBIN=$tools/bin go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$version"
    hash -r
  fi
}

# Unpacks Debian's packages, since installing them would start a server.
need_prometheus() {
  if command -v prometheus >/dev/null && command -v promtool >/dev/null || ! command -v dpkg-deb >/dev/null; then
    return
  fi
  echo "Unpacking prometheus" >&2
  local download deb as_root=()
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get -qq update
  download=$(mktemp -d)
  (
    cd "$download" || exit
    apt-get -qq -o APT::Sandbox::User=root download prometheus
    # From Debian 13 on, promtool is a package of its own.
    if apt-cache show promtool 2>/dev/null | grep '^Filename:' >/dev/null; then
      apt-get -qq -o APT::Sandbox::User=root download promtool
    fi
  )
  mkdir -p "$tools"
  for deb in "$download"/*.deb; do
    dpkg-deb -x "$deb" "$tools"
  done
  rm -r "$download"
}

lint() { GOGC=200 golangci-lint run --allow-parallel-runners "$@"; }

# race_test is go_test under the race detector, with every pointer between Go and C checked.
race_test() { GOEXPERIMENT=cgocheck2 go_test -race "$@"; }

# go_test runs go test, and prints each package's result and each skipped test
# with its reason. After a failure it prints everything but the passes.
go_test() {
  local log status=0
  log=$(mktemp)
  go test -count=1 -vet=off -v "$@" >"$log" 2>&1 || status=$?
  if ((status)); then
    grep -Ev '^ *(=== (RUN|PAUSE|CONT)|--- PASS)' "$log" || true
  else
    awk '/^ok /{print} /^ +[^ ]+\.go:[0-9]+: /{why = $0; sub(/^ +[^ ]+ /, "", why)}
      /^ *--- SKIP/ && !seen[$3]++ {print "skipped " $3 ": " why}' "$log"
  fi
  rm "$log"
  return "$status"
}
