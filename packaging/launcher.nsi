; tillage-daq.exe, which the icon points to. It runs `daq start` with no console.
Target amd64-unicode
Name "tillage-daq"
OutFile "${PROGRAM}/tillage-daq.exe"
Icon "${ICON}"
RequestExecutionLevel user
SilentInstall silent
ManifestDPIAware true
!include FileFunc.nsh

Section
  ${GetParameters} $0
  ClearErrors
  ExecWait '"$EXEDIR\runtime\pythonw.exe" -m api start $0' $1
  IfErrors failed
  StrCmp $1 0 done
  StrCmp $1 3 done ; the program has shown its own message
failed:
  MessageBox MB_OK|MB_ICONSTOP|MB_SETFOREGROUND "测站无法启动或意外退出（$1）。已保存的数据不受影响。请再试一次；仍不行时请重新安装。免安装版须先完整解压。$\n$\nThe station could not start, or ended unexpectedly ($1). Stored data is safe. Try again, and then install it again. A portable copy must be unzipped first."
done:
  SetErrorLevel $1
SectionEnd
