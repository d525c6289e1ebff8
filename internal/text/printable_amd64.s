//go:build !purego

#include "textflag.h"

// Up to 32 bytes at a time, each is widened to a backslash and itself, and the
// backslashes that are not needed are squeezed out again. Only registers from
// 16 up are used, so no VZEROUPPER is due.

// func escapePrintable(dst, src []byte) (read, written int)
TEXT ·escapePrintable(SB), NOSPLIT, $0-64
	MOVQ         dst_base+0(FP), DI
	MOVQ         src_base+24(FP), SI
	MOVQ         src_len+32(FP), CX
	MOVL         $0x22, AX
	VPBROADCASTB AX, Y16                  // the quote
	MOVL         $0x5C, AX
	VPBROADCASTB AX, Y17                  // the backslash
	VPBROADCASTW AX, Z18
	MOVL         $0x20, AX
	VPBROADCASTB AX, Y19                  // the first printable byte
	MOVL         $0x5F, AX
	VPBROADCASTB AX, Y20                  // how many there are
	MOVL         $0x23, AX
	VPBROADCASTB AX, Y23                  // the hash sign
	MOVQ         $0x5555555555555555, R8  // the backslash of each pair
	MOVQ         $0xAAAAAAAAAAAAAAAA, R9  // the byte of each pair
	MOVQ         $-1, R10
	MOVL         $32, R11

next:
	MOVQ       CX, DX
	CMPQ       DX, R11
	CMOVQGT    R11, DX
	BZHIQ      DX, R10, AX
	KMOVD      AX, K1
	VMOVDQU8.Z (SI), K1, Y21              // a masked load cannot fault past src
	VPSUBB     Y19, Y21, Y22
	VPCMPUB    $5, Y20, Y22, K1, K2       // not below: not printable
	VPCMPEQB   Y23, Y21, K3
	KORTESTD   K2, K3
	JNZ        done

	VPCMPEQB      Y16, Y21, K2
	VPCMPEQB      Y17, Y21, K3
	KORD          K2, K3, K2
	KMOVD         K2, BX
	PDEPQ         R8, BX, AX
	ORQ           R9, AX
	KMOVQ         AX, K2
	VPMOVZXBW     Y21, Z22
	VPSLLW        $8, Z22, Z22
	VPORD         Z18, Z22, Z22
	VPCOMPRESSB.Z Z22, K2, Z22
	VMOVDQU8      Z22, (DI)

	POPCNTL BX, BX
	ADDQ    DX, BX
	ADDQ    BX, DI
	ADDQ    DX, SI
	SUBQ    DX, CX
	JNZ     next

done:
	SUBQ src_base+24(FP), SI
	SUBQ dst_base+0(FP), DI
	MOVQ SI, read+48(FP)
	MOVQ DI, written+56(FP)
	RET
