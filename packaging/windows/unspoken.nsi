; The Windows installer, for one user and without an administrator. build.py gives its defines.
;
; Upgrading and uninstalling remove the files that LIST names, and folders only once they are empty.
; So a session is safe wherever it lies, even among the program's files.

Unicode true
; Only some builds of NSIS can make a 64-bit installer. Windows runs either kind.
!if /FileExists "${NSISDIR}\Stubs\zlib-amd64-unicode"
  Target amd64-unicode
!endif

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Unspoken"
!define LIST "unspoken-files.txt"
!define UNINSTALLER "uninstall-unspoken.exe"
!define /math LONGEST_FOLDER 258 - ${LONGEST_NAME}

Name "Unspoken"
BrandingText "Unspoken ${VERSION}"
OutFile "${INSTALLER}"
InstallDir "$LOCALAPPDATA\Programs\Unspoken"
InstallDirRegKey HKCU "${KEY}" InstallLocation
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off

!define MUI_ICON "${PICTURES}/unspoken.ico"
!define MUI_UNICON "${PICTURES}/unspoken.ico"
!define MUI_WELCOMEFINISHPAGE_BITMAP "${PICTURES}/side.bmp"
!define MUI_WELCOMEPAGE_TITLE "Install Unspoken ${VERSION}"
!define MUI_WELCOMEPAGE_TEXT "This installs Unspoken for you alone. It needs no administrator and \
  no internet.$\n$\nAn earlier version is replaced. Your sessions and settings stay as they \
  are.$\n$\nUnspoken is free software under the GNU General Public License, version 3 or later, \
  and comes with no warranty."
!insertmacro MUI_PAGE_WELCOME
!define MUI_DIRECTORYPAGE_TEXT_TOP "The program goes into this folder.$\n$\nUnless you choose \
  another place in the app, sessions are kept in$\n$PROFILE\Unspoken"
!define MUI_PAGE_CUSTOMFUNCTION_LEAVE CheckFolder
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TITLE "Unspoken is installed"
!define MUI_FINISHPAGE_TEXT "You will find it in the Start menu.$\n$\nTo try it without a headset, \
  choose Unspoken demo there."
!define MUI_FINISHPAGE_RUN "$INSTDIR\unspoken.exe"
!define MUI_FINISHPAGE_RUN_TEXT "Open Unspoken now"
!insertmacro MUI_PAGE_FINISH

!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program. Your sessions and settings stay \
  where they are."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

Var Earlier

!macro Refuse text
  MessageBox MB_OK|MB_ICONEXCLAMATION "${text}" /SD IDOK
  Abort
!macroend

; A running program cannot be opened for writing. It is never ended, as it may be recording.
!macro WaitUntilClosed folder
  StrCpy $1 0
  ${DoWhile} ${FileExists} "${folder}\unspoken.exe"
    ClearErrors
    FileOpen $0 "${folder}\unspoken.exe" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ; A virus scanner lets go within a moment.
    IntOp $1 $1 + 1
    Sleep 200
    ${If} $1 >= 10
    ${AndIf} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Unspoken is open, and may be \
      recording.$\n$\nEnd its session, close it, and press Retry." /SD IDCANCEL IDCANCEL`
      Abort "Unspoken is still open. Nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

!macro RemoveProgram folder
  ${If} ${FileExists} "${folder}\${LIST}"
    FileOpen $0 "${folder}\${LIST}" r
    StrCpy $2 0
    ${Do}
      ClearErrors
      FileReadUTF16LE $0 $1
      ${IfThen} ${Errors} ${|} ${Break} ${|}
      StrCpy $1 "${folder}\$1" -2
      ${If} ${FileExists} "$1\*.*"
        ; Numba keeps what it has compiled beside MNE's source files.
        Delete "$1\__pycache__\*.nb?"
        RMDir "$1\__pycache__"
        RMDir $1
        ${Continue}
      ${EndIf}
      Delete $1
      ${DoWhile} ${FileExists} $1
        IntOp $2 $2 + 1
        Sleep 200
        ${If} $2 >= 25
        ${AndIf} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Another program holds \
          $1.$\n$\nClose it, and press Retry." /SD IDCANCEL IDCANCEL`
          FileClose $0
          Abort "A file is in use. Restart the computer, and run this again."
        ${EndIf}
        Delete $1
      ${Loop}
    ${Loop}
    FileClose $0
    Delete "${folder}\${LIST}"
    Delete "${folder}\${UNINSTALLER}"
    RMDir "${folder}"
  ${EndIf}
!macroend

Function .onInit
  ${IfNot} ${AtLeastWin10}
    !insertmacro Refuse "Unspoken needs Windows 10 or newer."
  ${EndIf}
  ReadRegStr $Earlier HKCU "${KEY}" InstallLocation
FunctionEnd

Function CheckFolder
  StrLen $0 $INSTDIR
  ${If} $0 > ${LONGEST_FOLDER}
    !insertmacro Refuse "This folder's path is too long for Windows. Choose a shorter one."
  ${EndIf}
  ${IfNot} ${FileExists} "$INSTDIR\${LIST}"
    ${If} ${FileExists} "$INSTDIR\_internal\base_library.zip"
    ${OrIf} ${FileExists} "$INSTDIR\LICENSE"
    ${OrIf} ${FileExists} "$INSTDIR\unspoken.exe"
      !insertmacro Refuse "This folder holds another program's files. Choose another one."
    ${EndIf}
  ${EndIf}
  CreateDirectory $INSTDIR
  ClearErrors
  GetTempFileName $0 $INSTDIR
  ${If} ${Errors}
    !insertmacro Refuse "You cannot write to this folder. Choose one within $PROFILE."
  ${EndIf}
  Delete $0
FunctionEnd

Section
  SetDetailsPrint none
  ; A silent installation shows no page, and so has not checked yet.
  Call CheckFolder
  SetDetailsPrint both
  !insertmacro WaitUntilClosed $INSTDIR
  ${If} $Earlier != ""
    !insertmacro WaitUntilClosed $Earlier
    !insertmacro RemoveProgram $Earlier
  ${EndIf}
  !insertmacro RemoveProgram $INSTDIR

  ; The list and the uninstaller come first, so that half an installation can be removed too.
  SetOutPath $INSTDIR
  File "/oname=${LIST}" "${LISTING}"
  WriteUninstaller "$INSTDIR\${UNINSTALLER}"
  WriteRegStr HKCU "${KEY}" DisplayName "Unspoken"
  WriteRegStr HKCU "${KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${KEY}" DisplayIcon "$INSTDIR\unspoken.exe"
  WriteRegStr HKCU "${KEY}" InstallLocation $INSTDIR
  WriteRegStr HKCU "${KEY}" UninstallString '"$INSTDIR\${UNINSTALLER}"'
  WriteRegDWORD HKCU "${KEY}" NoModify 1
  WriteRegDWORD HKCU "${KEY}" NoRepair 1
  File /r "${FILES}"

  ; This is also the folder that the shortcuts start in.
  SetOutPath $PROFILE
  CreateShortcut "$SMPROGRAMS\Unspoken.lnk" "$INSTDIR\unspoken.exe"
  CreateShortcut "$SMPROGRAMS\Unspoken demo.lnk" "$INSTDIR\unspoken.exe" demo
SectionEnd

Section Uninstall
  !insertmacro WaitUntilClosed $INSTDIR
  !insertmacro RemoveProgram $INSTDIR
  Delete "$SMPROGRAMS\Unspoken.lnk"
  Delete "$SMPROGRAMS\Unspoken demo.lnk"
  DeleteRegKey HKCU "${KEY}"
SectionEnd
