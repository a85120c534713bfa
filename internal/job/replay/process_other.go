//go:build !unix

package replay

import "os/exec"

func runTied(command *exec.Cmd) error { return command.Run() }
