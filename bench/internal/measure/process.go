package measure

import (
	"bytes"
	"cmp"
	"fmt"
	"os/exec"
	"time"
)

// Process runs a command and returns the time from its start to its exit.
// Output that the caller has not claimed goes to the null device.
func Process(cmd *exec.Cmd) (time.Duration, error) {
	return ProcessWhile(cmd, func() error { return nil })
}

// ProcessWhile is like [Process], and calls meanwhile once the command has started.
// If that fails, the command is killed.
func ProcessWhile(cmd *exec.Cmd, meanwhile func() error) (time.Duration, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	elapsed, err := Time(func() error {
		if err := cmd.Start(); err != nil {
			return err
		}
		if err := meanwhile(); err != nil {
			_ = cmd.Process.Kill() // The first error is the one to report.
			_ = cmd.Wait()
			return err
		}
		return cmd.Wait()
	})
	if err != nil {
		return 0, fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
	}
	return elapsed, nil
}

// Expect is like [Process], and fails unless the command prints exactly want.
func Expect(cmd *exec.Cmd, want string) (time.Duration, error) {
	var stdout bytes.Buffer
	cmd.Stdout = &stdout
	elapsed, err := Process(cmd)
	if err == nil && stdout.String() != want {
		err = fmt.Errorf("%s printed %.200q, want %.200q", cmd, &stdout, want)
	}
	return elapsed, err
}

// Differing is [Process] for a comparison that has to find differences, and so to exit 1.
func Differing(cmd *exec.Cmd) (time.Duration, error) {
	start := time.Now()
	_, err := Process(cmd)
	if cmd.ProcessState != nil && cmd.ProcessState.ExitCode() == 1 {
		return time.Since(start), nil
	}
	return 0, cmp.Or(err, fmt.Errorf("%s found no difference", cmd))
}
