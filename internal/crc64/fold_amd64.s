//go:build !purego

#include "textflag.h"

// Each fold wants at least one block, and only whole ones.

// lane = lane.low*X8.low ^ lane.high*X8.high ^ the next block's lane
#define FOLD128(lane, at) \
	MOVO      lane, X9        \
	MOVOU     at(SI), X10     \
	PCLMULQDQ $0x00, X8, lane \
	PCLMULQDQ $0x11, X8, X9   \
	PXOR      X10, lane       \
	PXOR      X9, lane

// func fold128(state *[256]byte, blocks []byte, factors *[2]uint64)
TEXT ·fold128(SB), NOSPLIT, $0-40
	MOVQ state+0(FP), DI
	MOVQ blocks_base+8(FP), SI
	MOVQ blocks_len+16(FP), CX
	MOVQ factors+32(FP), AX
	MOVOU (AX), X8
	MOVOU 0(DI), X0
	MOVOU 16(DI), X1
	MOVOU 32(DI), X2
	MOVOU 48(DI), X3
	MOVOU 64(DI), X4
	MOVOU 80(DI), X5
	MOVOU 96(DI), X6
	MOVOU 112(DI), X7

block:
	FOLD128(X0, 0)
	FOLD128(X1, 16)
	FOLD128(X2, 32)
	FOLD128(X3, 48)
	FOLD128(X4, 64)
	FOLD128(X5, 80)
	FOLD128(X6, 96)
	FOLD128(X7, 112)
	ADDQ $128, SI
	SUBQ $128, CX
	JNZ  block

	MOVOU X0, 0(DI)
	MOVOU X1, 16(DI)
	MOVOU X2, 32(DI)
	MOVOU X3, 48(DI)
	MOVOU X4, 64(DI)
	MOVOU X5, 80(DI)
	MOVOU X6, 96(DI)
	MOVOU X7, 112(DI)
	RET

// The same for two lanes at once.
#define FOLD256(lanes, at) \
	VPCLMULQDQ $0x11, Y8, lanes, Y9    \
	VPCLMULQDQ $0x00, Y8, lanes, lanes \
	VPXOR      at(SI), Y9, Y9          \
	VPXOR      Y9, lanes, lanes

// func fold256(state *[256]byte, blocks []byte, factors *[2]uint64)
TEXT ·fold256(SB), NOSPLIT, $0-40
	MOVQ state+0(FP), DI
	MOVQ blocks_base+8(FP), SI
	MOVQ blocks_len+16(FP), CX
	MOVQ factors+32(FP), AX
	VBROADCASTI128 (AX), Y8
	VMOVDQU 0(DI), Y0
	VMOVDQU 32(DI), Y1
	VMOVDQU 64(DI), Y2
	VMOVDQU 96(DI), Y3
	VMOVDQU 128(DI), Y4
	VMOVDQU 160(DI), Y5
	VMOVDQU 192(DI), Y6
	VMOVDQU 224(DI), Y7

block:
	FOLD256(Y0, 0)
	FOLD256(Y1, 32)
	FOLD256(Y2, 64)
	FOLD256(Y3, 96)
	FOLD256(Y4, 128)
	FOLD256(Y5, 160)
	FOLD256(Y6, 192)
	FOLD256(Y7, 224)
	ADDQ $256, SI
	SUBQ $256, CX
	JNZ  block

	VMOVDQU Y0, 0(DI)
	VMOVDQU Y1, 32(DI)
	VMOVDQU Y2, 64(DI)
	VMOVDQU Y3, 96(DI)
	VMOVDQU Y4, 128(DI)
	VMOVDQU Y5, 160(DI)
	VMOVDQU Y6, 192(DI)
	VMOVDQU Y7, 224(DI)
	VZEROUPPER
	RET

// The same for four lanes at once; 0x96 is a three-way XOR.
#define FOLD512(lanes, at) \
	VPCLMULQDQ $0x11, Z8, lanes, Z9    \
	VPCLMULQDQ $0x00, Z8, lanes, lanes \
	VPTERNLOGQ $0x96, at(SI), Z9, lanes

// func fold512(state *[256]byte, blocks []byte, factors *[2]uint64)
TEXT ·fold512(SB), NOSPLIT, $0-40
	MOVQ state+0(FP), DI
	MOVQ blocks_base+8(FP), SI
	MOVQ blocks_len+16(FP), CX
	MOVQ factors+32(FP), AX
	VBROADCASTI32X4 (AX), Z8
	VMOVDQU64 0(DI), Z0
	VMOVDQU64 64(DI), Z1
	VMOVDQU64 128(DI), Z2
	VMOVDQU64 192(DI), Z3

block:
	FOLD512(Z0, 0)
	FOLD512(Z1, 64)
	FOLD512(Z2, 128)
	FOLD512(Z3, 192)
	ADDQ $256, SI
	SUBQ $256, CX
	JNZ  block

	VMOVDQU64 Z0, 0(DI)
	VMOVDQU64 Z1, 64(DI)
	VMOVDQU64 Z2, 128(DI)
	VMOVDQU64 Z3, 192(DI)
	VZEROUPPER
	RET

// func hasVPCLMULQDQ() bool
TEXT ·hasVPCLMULQDQ(SB), NOSPLIT, $0-1
	MOVL  $7, AX
	XORL  CX, CX
	CPUID
	BTL   $10, CX
	SETCS ret+0(FP)
	RET
