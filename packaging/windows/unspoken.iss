; UNTRIED: nobody has run this yet. build.ps1 calls it.
; Uninstalling removes only the program, and never a session or a setting.

[Setup]
AppId=Unspoken
AppName=Unspoken
AppVersion={#Version}
DefaultDirName={autopf}\Unspoken
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
SourceDir=..\..
LicenseFile=LICENSE
OutputDir=dist
OutputBaseFilename=Unspoken-{#Version}-setup
UninstallDisplayIcon={app}\unspoken.exe

[InstallDelete]
; An earlier release's libraries must not mix with these.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "dist\unspoken\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Unspoken"; Filename: "{app}\unspoken.exe"
Name: "{autoprograms}\Unspoken demo"; Filename: "{app}\unspoken.exe"; Parameters: "demo"
