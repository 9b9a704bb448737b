# UNTRIED: nobody has run this yet. Makes dist\Unspoken-VERSION-setup.exe.
# Needs Python 3.13 and Inno Setup 6.3 or newer, with iscc on the path.
$ErrorActionPreference = "Stop"
Set-Location (Join-Path $PSScriptRoot "..\..")

function Invoke-Checked {
    $program, $rest = $args
    & $program @rest
    if ($LASTEXITCODE) { throw "$program failed, and says why above." }
}

Invoke-Checked py "-3.13" packaging\freeze.py
$version = (& dist\unspoken\unspoken.exe --version).Split()[-1]
Invoke-Checked iscc "/DVersion=$version" packaging\windows\unspoken.iss
