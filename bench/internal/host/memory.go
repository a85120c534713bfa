package host

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/measure"
)

// PrivateMemory returns the bytes that a process holds in memory besides mapped file pages.
func PrivateMemory(pid int) (int64, error) {
	size, err := procBytes(fmt.Sprintf("/proc/%d/status", pid), "RssAnon")
	if err != nil {
		return 0, measure.NotTried("private memory cannot be read: " + err.Error())
	}
	return size, nil
}

// PeakPrivateMemory waits until a child process has ended, and returns the most private memory
// that it held, with its own children. It samples, since the kernel's own high-water mark counts mapped file pages too.
func PeakPrivateMemory(pid int) (int64, error) {
	peak, err := PrivateMemory(pid)
	if err != nil {
		return 0, err
	}
	for {
		time.Sleep(time.Millisecond)
		size, err := PrivateMemory(pid)
		if err != nil {
			return peak, nil // A process that has ended has no such figure.
		}
		peak = max(peak, size+memoryOfChildren(pid))
	}
}

func memoryOfChildren(pid int) (total int64) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid)) // the pattern is sound
	for _, list := range lists {
		children, _ := os.ReadFile(list) // a thread may have ended, as may a child
		for word := range strings.FieldsSeq(string(children)) {
			child, _ := strconv.Atoi(word)
			size, _ := PrivateMemory(child)
			total += size
		}
	}
	return total
}
