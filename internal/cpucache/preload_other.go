//go:build !(amd64 || arm64) || purego

package cpucache

// Preload does nothing here.
func Preload(*byte) {}
