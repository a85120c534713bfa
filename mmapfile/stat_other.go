//go:build !linux && !darwin

package mmapfile

var sizeAndTime = statSizeAndTime
