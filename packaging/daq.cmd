@"%~dp0runtime\python.exe" -m api %*
