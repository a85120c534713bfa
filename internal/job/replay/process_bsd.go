//go:build unix && !linux

package replay

import "syscall"

func endWithParent(*syscall.SysProcAttr) {}
