//go:build !linux

package server

func yieldCore() {}
