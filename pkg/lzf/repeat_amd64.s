//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// repeatAVX copies CX bytes from BX to DX bytes further on, and may write up to a
// stride more. It changes AX, BX, DX and Y0.
TEXT ·repeatAVX(SB), NOSPLIT|NOFRAME, $0
	XORL AX, AX
	CMPQ DX, $const_stride
	JB   double
	ADDQ BX, DX

apart:
	VMOVDQU (BX)(AX*1), Y0
	VMOVDQU Y0, (DX)(AX*1)
	ADDQ    $const_stride, AX
	CMPQ    AX, CX
	JB      apart
	RET

	// Double the pattern until it fills a register. AX counts the bytes done.
double:
	VMOVDQU (BX), Y0
	VMOVDQU Y0, (BX)(DX*1)
	ADDQ    DX, AX
	CMPQ    AX, CX
	JAE     done
	ADDQ    DX, DX
	CMPQ    DX, $const_stride
	JB      double

	// Store it at steps of half that, which is still whole patterns.
	VMOVDQU (BX), Y0
	ADDQ    DX, BX
	SHRQ    $1, DX

fill:
	VMOVDQU Y0, (BX)
	ADDQ    DX, BX
	ADDQ    DX, AX
	CMPQ    AX, CX
	JB      fill

done:
	RET
