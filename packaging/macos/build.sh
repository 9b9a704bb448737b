#!/bin/sh
# UNTRIED: nobody has run this yet. Makes dist/Unspoken-VERSION.dmg, unsigned.
# PYTHON names the Python to build with, if it is not python3.
set -eu
cd "$(dirname "$0")/../.."

"${PYTHON:-python3}" packaging/freeze.py
version=$(dist/Unspoken.app/Contents/MacOS/unspoken --version | cut -d ' ' -f 2)

volume=$(mktemp -d)
trap 'rm -rf "$volume"' EXIT
ditto dist/Unspoken.app "$volume/Unspoken.app"
cp LICENSE "$volume"
ln -s /Applications "$volume/Applications"
hdiutil create -volname Unspoken -srcfolder "$volume" -format UDZO -ov "dist/Unspoken-$version.dmg"
