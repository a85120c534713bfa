//go:build !linux && !darwin

package safefile

import "math"

// FreeSpace does not know on this system.
func (*File) FreeSpace() int64 { return math.MaxInt64 }
