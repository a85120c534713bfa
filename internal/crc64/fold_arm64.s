//go:build !purego

#include "textflag.h"

// lane = lane.low*V8.low ^ lane.high*V8.high ^ next
#define FOLD(lane, next) \
	VPMULL2 V8.D2, lane.D2, V9.Q1        \
	VPMULL  V8.D1, lane.D1, lane.Q1      \
	VEOR    next.B16, V9.B16, V9.B16     \
	VEOR    V9.B16, lane.B16, lane.B16

// It wants at least one block, and only whole ones.
// func fold128(state *[256]byte, blocks []byte, factors *[2]uint64)
TEXT ·fold128(SB), NOSPLIT, $0-40
	MOVD state+0(FP), R0
	MOVD blocks_base+8(FP), R1
	MOVD blocks_len+16(FP), R2
	MOVD factors+32(FP), R3
	ADD  $64, R0, R4
	VLD1 (R3), [V8.D2]
	VLD1 (R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	VLD1 (R4), [V4.B16, V5.B16, V6.B16, V7.B16]

block:
	VLD1.P 64(R1), [V16.B16, V17.B16, V18.B16, V19.B16]
	VLD1.P 64(R1), [V20.B16, V21.B16, V22.B16, V23.B16]
	FOLD(V0, V16)
	FOLD(V1, V17)
	FOLD(V2, V18)
	FOLD(V3, V19)
	FOLD(V4, V20)
	FOLD(V5, V21)
	FOLD(V6, V22)
	FOLD(V7, V23)
	SUBS $128, R2
	BNE  block

	VST1 [V0.B16, V1.B16, V2.B16, V3.B16], (R0)
	VST1 [V4.B16, V5.B16, V6.B16, V7.B16], (R4)
	RET
