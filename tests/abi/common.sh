#!/usr/bin/env bash
# What `run` and `freeze` share. Both work in a scratch folder, so that no path ends up in a file.
set -euo pipefail
export LC_ALL=C
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
headers=$here/../../abi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
  echo "$*" >&2
  exit 1
}

# The folder for the version that the headers state, such as 1.0.
this_version() {
  echo "$here/$(awk '$2 == "RFH_ABI_MAJOR" { major = $3 } $2 == "RFH_ABI_MINOR" { print major "." $3 }' \
    "$headers/rfidhal/rfidhal.h")"
}

declared_functions() {
  sed -n 's/^RFH_API .* RFH_CALL \(rfh_[a-z0-9_]*\)(.*/\1/p' "$headers"/rfidhal/*.h | sort
}

# The ABI as abidw sees it. The real library has no debug information, and does not reach the
# plugins' tables, so this describes a stand-in with a variable for each function and struct.
describe_abi() {
  {
    echo '#include <rfidhal/plugin.h>'
    { declared_functions && echo rfh_plugin_entry; } | sed 's/.*/__typeof__(&)* &_function;/'
    sed -n 's/^typedef struct \(rfh_[a-z0-9_]*\) {$/\1* \1_struct;/p' "$headers"/rfidhal/*.h
  } >surface.c
  gcc -std=c99 -g -shared -fPIC -nostdlib -I "$headers" surface.c -o surface.so
  abidw --no-corpus-path --no-comp-dir-path --no-show-locs --no-architecture --no-elf-needed \
    --no-parameter-names surface.so
}

# One line for each field and struct: its row's start, a tab, and its offset or size.
offsets() {
  clang-16 --target="$1" -ffreestanding -fsyntax-only -Xclang -fdump-record-layouts-complete \
    -x c "$headers/rfidhal/plugin.h" |
    awk -F'|' '
      $2 ~ /^ [^ ]/ && $1 ~ /[0-9]/ { name = $2 ~ /^ struct rfh_/ ? substr($2, 9) : "" }
      name && $2 ~ /^   [^ ]/ { print "FIELD(" name ", " word[split($2, word, " ")] "\t" $1 + 0 }
      name && $2 ~ /sizeof=/ { split($2, part, /[=,]/); print "STRUCT(" name "\t" part[2] }'
}

# The constants, offsets and sizes, as layout.c reads them.
describe_layouts() {
  echo '/* Written by tests/abi/freeze. Offsets and sizes are for 64-bit, then for 32-bit. */'
  sed -n 's/^#define \(RFH_[A-Z_]*\) \([0-9][0-9A-FxU]*\|INT64_MAX\)\( .*\)\?$/CONSTANT(\1, \2)/p' \
    "$headers"/rfidhal/*.h | grep -v RFH_ABI_MINOR
  paste <(offsets x86_64-linux-gnu) <(offsets i686-linux-gnu) |
    awk -F'\t' '{ print $1 ", " $2 ", " $4 ")" }'
}
