#!/bin/sh
# Puts Unspoken into this user's applications menu: sh add-to-menu.sh [PROGRAM]
set -eu
here=$(cd "$(dirname "$0")" && pwd)

if [ $# -gt 0 ]; then
    program=$1
elif [ -x "$here/unspoken" ]; then
    program=$here/unspoken
else
    program=$(command -v unspoken || true)
fi
if [ ! -f "$program" ] || [ ! -x "$program" ]; then
    echo "The unspoken program was not found. Give its path, such as .venv/bin/unspoken." >&2
    exit 2
fi
program=$(cd "$(dirname "$program")" && pwd)/$(basename "$program")

icon=$here/unspoken.png
[ -f "$icon" ] || icon=$here/../../resources/icons/unspoken.png
share=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$share/applications" "$share/icons/hicolor/512x512/apps"
cp "$icon" "$share/icons/hicolor/512x512/apps/unspoken.png"

# A desktop entry escapes a path twice: as an argument, and then as a string.
escaped=$(printf '%s' "$program" | sed -e 's/[\\"`$]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
{
    grep -v '^Exec=' "$here/unspoken.desktop"
    printf 'Exec="%s"\n' "$escaped"
} >"$share/applications/unspoken.desktop"
echo "Unspoken is in the applications menu. To remove it, delete $share/applications/unspoken.desktop."
