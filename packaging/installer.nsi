; The per-user installer. It writes and removes only the program. The data is in another folder.
Target amd64-unicode
Name "tillage-daq ${VERSION}"
OutFile "${OUTPUT}"
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor zlib
InstallDir "$LOCALAPPDATA\Programs\tillage-daq"
!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\tillage-daq"
InstallDirRegKey HKCU "${KEY}" "InstallLocation"

!include MUI2.nsh
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\tillage-daq.exe"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "$(DataStays)"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "SimpChinese"
!insertmacro MUI_LANGUAGE "English"

LangString Running ${LANG_SIMPCHINESE} "测站正在运行。请先在页面的“测站”中点击“停止测站”，再点击“重试”。"
LangString Running ${LANG_ENGLISH} "The station is running. In its page, choose Station, then Stop the station. Then retry."
LangString DataStays ${LANG_SIMPCHINESE} "只删除程序。试验数据、备份和设置都会保留。"
LangString DataStays ${LANG_ENGLISH} "Only the program is removed. Tests, backups and settings stay."
!define SHORTCUT "农机鉴定测站 tillage-daq.lnk"

; Removes the installed program, once it has stopped. Another program's "runtime" is left alone.
!macro RemoveProgram
  IfFileExists "$INSTDIR\tillage-daq.exe" 0 removed
  IfFileExists "$INSTDIR\runtime\python3*._pth" 0 removed
  FindFirst $0 $1 "$INSTDIR\runtime\python3??.dll"
  FindClose $0
  StrCmp $1 "" stopped
retry:
  ClearErrors
  FileOpen $0 "$INSTDIR\runtime\$1" a ; fails while a process has it loaded
  IfErrors 0 stopped
  MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "$(Running)" /SD IDCANCEL IDRETRY retry
  Abort
stopped:
  FileClose $0
  RMDir /r "$INSTDIR\runtime"
  Delete "$INSTDIR\tillage-daq.exe"
  Delete "$INSTDIR\daq.cmd"
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  Delete "$INSTDIR\FOR-TESTS-ONLY.txt"
removed:
!macroend

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${PROGRAM}/*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$DESKTOP\${SHORTCUT}" "$INSTDIR\tillage-daq.exe"
  CreateShortcut "$SMPROGRAMS\${SHORTCUT}" "$INSTDIR\tillage-daq.exe"
  WriteRegStr HKCU "${KEY}" "DisplayName" "农机鉴定测站 tillage-daq"
  WriteRegStr HKCU "${KEY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${KEY}" "DisplayIcon" "$INSTDIR\tillage-daq.exe"
  WriteRegStr HKCU "${KEY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
SectionEnd

Section Uninstall
  !insertmacro RemoveProgram
  Delete "$DESKTOP\${SHORTCUT}"
  Delete "$SMPROGRAMS\${SHORTCUT}"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  DeleteRegKey HKCU "${KEY}"
SectionEnd
