package server

import "golang.org/x/sys/unix"

// yieldCore lets a client on the same core run between two rounds of replies. Otherwise
// it waits for a whole time slice now and then, which doubles the 99th percentile.
func yieldCore() { _, _ = unix.RawSyscallNoError(unix.SYS_SCHED_YIELD, 0, 0, 0) }
