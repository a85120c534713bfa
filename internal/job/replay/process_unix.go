//go:build unix

package replay

import (
	"os/exec"
	"runtime"
	"syscall"
)

// runTied runs a program in a group of its own, so that whatever a wrapper has started ends with it.
func runTied(command *exec.Cmd) error {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	runtime.LockOSThread() // Linux watches the thread that has started it
	defer runtime.UnlockOSThread()
	endWithParent(command.SysProcAttr)
	return command.Run()
}
