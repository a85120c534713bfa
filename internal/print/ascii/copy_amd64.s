//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The bit for each high half of a byte. There is none past ASCII.
DATA rowBits<>+0(SB)/8, $0x8040201008040201
DATA rowBits<>+8(SB)/8, $0
GLOBL rowBits<>(SB), RODATA|NOPTR, $16

DATA lowHalf<>+0(SB)/1, $15
GLOBL lowHalf<>(SB), RODATA|NOPTR, $1

// OUTSIDE sets a bit of mask for each byte of Y0 that is not in a set. Y1 has their row bits.
#define OUTSIDE(set, mask) \
	VPSHUFB   Y0, set, Y2 \
	VPAND     Y1, Y2, Y2  \
	VPCMPEQB  Y7, Y2, Y2  \
	VPMOVMSKB Y2, mask

// SPREAD writes eight bytes with their marks, which are the low bits of DX, to R11.
#define SPREAD(at) \
	MOVBLZX  DX, AX               \
	SHRL     $8, DX               \
	POPCNTL  AX, R12              \
	SHLL     $4, AX               \
	VMOVLPS  at(SI), X8, X2       \
	VPSHUFB  (R13)(AX*1), X2, X2  \
	VMOVDQU  X2, (R11)            \
	LEAQ     8(R11)(R12*1), R11

// func copyVectors(r *Rule, spreads *[256][16]byte, dst, text *byte, size int) (written, read int)
TEXT ·copyVectors(SB), NOSPLIT, $0-56
	MOVQ           r+0(FP), R8
	MOVQ           dst+16(FP), DI
	MOVQ           text+24(FP), SI
	MOVQ           size+32(FP), CX
	VBROADCASTI128 Rule_passes(R8), Y3
	VBROADCASTI128 Rule_marked(R8), Y4
	VBROADCASTI128 rowBits<>(SB), Y5
	VPBROADCASTB   lowHalf<>(SB), Y6
	VPXOR          Y7, Y7, Y7

block:
	MOVL $32, BX
	CMPQ CX, BX
	JAE  load
	MOVL CX, BX
	MOVL SI, AX
	ANDL $4095, AX
	CMPL AX, $(4096-32)
	JA   done

load:
	VMOVDQU (SI), Y0
	VPSRLW  $4, Y0, Y1
	VPAND   Y6, Y1, Y1
	VPSHUFB Y1, Y5, Y1
	OUTSIDE(Y3, AX)
	OUTSIDE(Y4, DX)
	BTSQ    BX, AX
	TZCNTQ  AX, BX     // the bytes before a stop or the end
	NOTL    DX
	BZHIL   BX, DX, DX // those of them that are marked
	JNZ     mark
	VMOVDQU Y0, (DI)

next:
	ADDQ BX, DI
	ADDQ BX, SI
	SUBQ BX, CX
	JZ   done
	CMPL BX, $32
	JE   block

done:
	VZEROUPPER
	SUBQ dst+16(FP), DI
	SUBQ text+24(FP), SI
	MOVQ DI, written+40(FP)
	MOVQ SI, read+48(FP)
	RET

mark:
	MOVQ    DI, R11
	POPCNTL DX, AX
	ADDQ    AX, DI
	VMOVDQU Rule_marks(R8), X8
	MOVQ    spreads+8(FP), R13
	SPREAD(0)
	SPREAD(8)
	SPREAD(16)
	SPREAD(24)
	JMP     next
