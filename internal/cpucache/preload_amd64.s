//go:build !purego

#include "textflag.h"

// func Preload(b *byte)
TEXT ·Preload(SB), NOSPLIT, $0-8
	MOVQ       b+0(FP), AX
	PREFETCHT0 (AX)
	PREFETCHT0 64(AX)
	RET
