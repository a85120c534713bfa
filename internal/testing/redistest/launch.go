package redistest

import (
	"bytes"
	"net"
	"os/exec"
	"testing"
	"time"
)

// launch runs a server until the test ends. It reports whether that has become ready, and otherwise has stopped it.
func launch(t testing.TB, command *exec.Cmd, isReady func() bool) bool {
	t.Helper()
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	exited := make(chan struct{})
	go func() {
		_ = command.Wait()
		close(exited)
	}()
	stop := func() {
		_ = command.Process.Kill()
		<-exited
	}
	t.Cleanup(stop)
	for deadline := time.After(time.Minute); !isReady(); {
		select {
		case <-time.After(5 * time.Millisecond):
			continue
		case <-exited:
		case <-deadline:
		}
		stop()
		return false
	}
	return true
}

// Listen runs a server of any kind until the test ends, and waits until it listens at a TCP address.
func Listen(t testing.TB, address string, command *exec.Cmd) {
	t.Helper()
	var log bytes.Buffer
	command.Stdout, command.Stderr = &log, &log
	if !launch(t, command, func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	}) {
		t.Fatalf("%s did not start:\n%s", command, &log)
	}
}
