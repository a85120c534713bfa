package cli_test

import (
	"bytes"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/rdbseek/rdbseek/internal/testing/redistest"
)

func TestTheEngineEndsWithReplay(t *testing.T) {
	t.Parallel()
	redistest.Need(t, "redis-server")
	path := writeAOF(t, logged(`EVAL "while true do end" 0`))
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGKILL} {
		dir, notes := t.TempDir(), t.TempDir()
		wrapper := filepath.Join(notes, "engine")
		check(t, os.WriteFile(wrapper, []byte("#!/bin/sh\necho $$ > "+notes+"/pid\nexec redis-server \"$@\"\n"), 0o700))
		command := process(t, "replay", path, "--run-scripts", "--engine", wrapper, "--index-dir", dir, "-o", filepath.Join(dir, "out.rdb"))
		check(t, command.Start())
		var pid []byte
		for deadline := time.Now().Add(time.Minute); len(pid) == 0 && time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
			pid, _ = os.ReadFile(notes + "/pid")
		}
		check(t, command.Process.Signal(signal))
		_ = command.Wait()
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(5 * time.Millisecond) {
			if status, err := os.ReadFile("/proc/" + string(bytes.TrimSpace(pid)) + "/stat"); err != nil || bytes.Contains(status, []byte(") Z ")) {
				break
			} else if time.Now().After(deadline) {
				t.Fatalf("the engine outlives %v", signal)
			}
		}
		if files, _ := os.ReadDir(dir); signal != syscall.SIGKILL && (len(files) > 0 || command.ProcessState.ExitCode() != 130) {
			t.Errorf("%v gives exit %d, and leaves %v", signal, command.ProcessState.ExitCode(), files)
		}
	}
}

func TestAClosedPipeLeavesNoScratchFolder(t *testing.T) {
	t.Parallel()
	redistest.Need(t, "redis-server")
	dir := t.TempDir()
	from, to, err := os.Pipe()
	check(t, err)
	check(t, from.Close())
	defer to.Close()
	command := process(t, "replay", writeAOF(t, logged("SET a 1")), "--index-dir", dir, "-o", "-")
	command.Stdout = to
	check(t, command.Run())
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		t.Errorf("%v is left", files)
	}
}
