//go:build !purego

#include "textflag.h"

// Both routines keep four sums going, to cover the latency of a multiply.

// FOLD carries sum forward by the factors in X4, onto the input at offset at.
#define FOLD(sum, at) \
	MOVO      sum, X5;        \
	MOVOU     at(SI), X6;     \
	PCLMULQDQ $0x00, X4, sum; \
	PCLMULQDQ $0x11, X4, X5;  \
	PXOR      X6, sum;        \
	PXOR      X5, sum

// func foldNarrow(rest *[64]byte, crc uint64, p []byte, k *[2]uint64)
TEXT ·foldNarrow(SB), NOSPLIT, $0-48
	MOVQ  p_base+16(FP), SI
	MOVQ  p_len+24(FP), CX
	MOVQ  k+40(FP), AX
	MOVOU (AX), X4
	MOVQ  crc+8(FP), X5
	MOVOU (SI), X0
	MOVOU 16(SI), X1
	MOVOU 32(SI), X2
	MOVOU 48(SI), X3
	PXOR  X5, X0
	JMP   next

loop:
	FOLD(X0, 0)
	FOLD(X1, 16)
	FOLD(X2, 32)
	FOLD(X3, 48)

next:
	ADDQ $64, SI
	SUBQ $64, CX
	JG   loop

	MOVQ  rest+0(FP), DI
	MOVOU X0, (DI)
	MOVOU X1, 16(DI)
	MOVOU X2, 32(DI)
	MOVOU X3, 48(DI)
	RET

// 0x96 is the truth table of a three-way XOR.
#define FOLD_WIDE(sum, at) \
	VPCLMULQDQ $0x11, Z4, sum, Z5;  \
	VPCLMULQDQ $0x00, Z4, sum, sum; \
	VPTERNLOGQ $0x96, at(SI), Z5, sum

// func foldWide(rest *[256]byte, crc uint64, p []byte, k *[2]uint64)
TEXT ·foldWide(SB), NOSPLIT, $0-48
	MOVQ            p_base+16(FP), SI
	MOVQ            p_len+24(FP), CX
	MOVQ            k+40(FP), AX
	VBROADCASTI32X4 (AX), Z4
	VMOVQ           crc+8(FP), X5
	VPXORQ          (SI), Z5, Z0
	VMOVDQU64       64(SI), Z1
	VMOVDQU64       128(SI), Z2
	VMOVDQU64       192(SI), Z3
	JMP             next

loop:
	FOLD_WIDE(Z0, 0)
	FOLD_WIDE(Z1, 64)
	FOLD_WIDE(Z2, 128)
	FOLD_WIDE(Z3, 192)

next:
	ADDQ $256, SI
	SUBQ $256, CX
	JG   loop

	MOVQ      rest+0(FP), DI
	VMOVDQU64 Z0, (DI)
	VMOVDQU64 Z1, 64(DI)
	VMOVDQU64 Z2, 128(DI)
	VMOVDQU64 Z3, 192(DI)
	VZEROUPPER
	RET
